"""Finds a call's country and prefix."""
