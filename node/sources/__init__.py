"""A source turns what one program says into the events of `node.sources.events`."""
