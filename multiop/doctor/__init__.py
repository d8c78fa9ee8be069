"""`doctor`: what is wrong at the coordinator or at a position, and how to cure it."""
