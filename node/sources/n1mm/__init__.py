"""N1MM Logger+, and the loggers that imitate its datagrams or its database."""
