"""A coordinator for multi-operator amateur radio contest stations.

The names in `__all__` are the public Python API, which docs/python.md describes. Everything else, in
this package and in the ones beside it, is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from broker.status import Status, Verdicts
    from contest.errors import InputError
    from contest.judging.summary import Summary
    from multiop.api import check_log, follow_events, read_status

__all__ = ["InputError", "Status", "Summary", "Verdicts", "check_log", "follow_events", "read_status"]

_HOMES = {
    "InputError": "contest.errors",
    "Summary": "contest.judging.summary",
    "Status": "broker.status",
    "Verdicts": "broker.status",
}


def __getattr__(name: str) -> Any:
    """Import each public name on first use, so that commands, which all import this package, start fast."""
    if name not in __all__:
        raise AttributeError(f"module 'multiop' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES.get(name, "multiop.api")), name)
