"""Names the streams of records. A stream is the numbered records of one journal."""

from broker.messages import Record

Stream = tuple[str, str]
"""A position and the id of one of its journals."""

NO_POSITION = ""
"""Stands for the position in the streams that the coordinator's own PC writes, such as the listener's."""
IMPORTED: Stream = (NO_POSITION, "import")
"""The QSOs that came from files."""
UNDELETED: Stream = (NO_POSITION, "undelete")
"""The QSOs that the captain brought back."""


def position_of(stream: Stream, record: Record) -> str:
    """Return a record's position. For a node's record that is the node's, whatever the record says."""
    return stream[0] or record.position
