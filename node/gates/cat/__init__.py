"""A radio's own inhibit command as the gate: `--gate cat:MODEL@PORT`."""
