"""From a call to its country and prefix."""
