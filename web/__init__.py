"""The web pages: one for each position, and one for the wall. They know the status and the wire."""
