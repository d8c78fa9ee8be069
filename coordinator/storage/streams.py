"""The records of one journal are a stream."""

Stream = tuple[str, str]
"""A position and the id of one of its journals."""

IMPORTED: Stream = ("", "import")
"""The QSOs that came from files."""
