"""Decides who may transmit. Other packages only give the arbiter events and read its snapshot."""
