"""What screens and scripts ask of the coordinator: the status, look-ups and orders."""
