"""The station's log: from the nodes' records, and from imported files, to verdicts."""
