"""The referee: station file, store, permits, alerts and the published status."""
