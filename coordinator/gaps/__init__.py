"""Finds the times in which the log lacks QSOs, and notices when they are filled."""
