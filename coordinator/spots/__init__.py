"""Turns spots into advice on which multiplier to work, with which radio, and when."""
