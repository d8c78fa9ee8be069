"""station.db, its backups, and the types that they keep."""
