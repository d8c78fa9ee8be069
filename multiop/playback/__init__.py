"""`demo` and `replay`: a script of logger events, played through a whole station on loopback."""
