"""The captain's and the operator's screens. State is always told in words; colour only repeats it."""
