"""What runs in which process: the station, a position, watch mode and the screens."""
