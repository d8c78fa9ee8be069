"""Exchanges a short pairing code for an invite, through the broker itself."""
