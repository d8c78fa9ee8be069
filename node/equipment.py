"""From a node's options to its sources and its gate."""

from broker.addresses import parse_address
from node.sources.events import Source
from node.sources.n1mm import N1mmSource


def sources_for(options: dict[str, str]) -> list[Source]:
    sources: list[Source] = []
    if "n1mm" in options:
        sources.append(N1mmSource(parse_address(options["n1mm"], "--n1mm")))
    return sources
