"""Log files, read and written: Cabrillo, ADIF and CSV."""
