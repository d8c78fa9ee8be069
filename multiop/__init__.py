"""A coordinator for multi-operator amateur radio contest stations.

The names in `__all__` are the public Python API. Everything else, in this package and in the ones
beside it, is internal.
"""

from contest.errors import InputError
from contest.summary import Summary
from multiop.api import check_log

__all__ = ["InputError", "Summary", "check_log"]
