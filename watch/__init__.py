"""Watch mode: one PC listens to every logger, records what they send, and reports to the coordinator."""
