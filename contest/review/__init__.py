"""Looking back on a judged log: analysis, and the cross-check with other stations' logs."""
