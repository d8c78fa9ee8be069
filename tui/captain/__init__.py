"""The captain's screen and its views."""
