"""A call's prefix, as CQ WPX counts it."""

import re

from contest.calls.countries import call_parts

_TO_LAST_DIGIT = re.compile(r".+[0-9]")


def prefix_of(call: str) -> str:
    """Of two parts the shorter says where the station is. A lone digit replaces the prefix's last."""
    parts = [part for part in call_parts(call) if part]
    parts = parts[:1] + [part for part in parts[1:] if part != "MM"]
    names = sorted((part for part in parts if not part.isdigit()), key=len)
    if not names:
        return ""
    match = _TO_LAST_DIGIT.match(names[0])
    prefix = match[0] if match else f"{names[0][:2]}0"
    digit = next((part for part in parts if len(part) == 1 and part.isdigit()), None)
    return prefix[:-1] + digit if digit else prefix
