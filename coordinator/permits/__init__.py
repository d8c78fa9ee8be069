"""Who may transmit. Other folders give the arbiter events and read its snapshot, and no more."""
