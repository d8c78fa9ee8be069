"""The hot spare: keeps two coordinators in step, so that either can go on without the other."""
