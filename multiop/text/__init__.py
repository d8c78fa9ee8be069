"""Results as text, and log lines in place of a screen."""
