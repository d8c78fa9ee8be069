"""The program that runs at one position: its sources (loggers and rigs), gates, journal and permit holder."""
