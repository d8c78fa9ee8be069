"""What is wrong at the station now, and what to do about it."""
