"""The position: sources (loggers and rigs), gates, the journal and the permit holder."""
