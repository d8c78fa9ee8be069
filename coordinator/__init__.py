"""The coordinator: it reads the station file, keeps the log, grants permits and publishes the status."""
