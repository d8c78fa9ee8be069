"""The release of multiop. It is here, in the lowest layer, because every layer states it."""

VERSION = "0.3.0"
