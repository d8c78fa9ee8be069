"""The sport: bands, QSOs, countries, scoring, rule files and the judge. No network, clock or database."""
