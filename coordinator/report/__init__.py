"""The report: one HTML page that needs nothing else to be read."""
