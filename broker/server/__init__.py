"""The broker itself: the embedded one, the configuration of others, passwords and the certificate."""
