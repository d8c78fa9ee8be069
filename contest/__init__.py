"""The rules of contesting: bands, QSOs, countries, scoring, rule files and the judge.

Nothing here uses the network or the clock, or keeps a database.
"""
