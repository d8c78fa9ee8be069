"""The listener: one PC hears every logger, records what they send, and speaks for them to the coordinator."""
