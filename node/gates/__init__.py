"""A gate lets the radio transmit, or stops it. Each kind is one file behind the `Gate` interface."""
