"""Spots, and the advice that is made of them: which multiplier to work, with which radio, and when."""
