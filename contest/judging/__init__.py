"""The judge, and what it needs: scoring, the signals' clocks, and the summary."""
