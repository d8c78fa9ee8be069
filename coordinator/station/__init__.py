"""station.toml: making it, reading it and checking it."""
