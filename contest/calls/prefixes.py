"""A call's prefix, as CQ WPX counts it."""

import re

from contest.calls.countries import Countries

_TO_LAST_DIGIT = re.compile(r".+[0-9]")


def prefix_of(call: str, countries: Countries) -> str:
    """Return the call's WPX prefix, or "" if it has none.

    In a portable call, the prefix comes from the part that says where the station is. A lone digit, as in
    K1AA/6, replaces the last digit of the prefix.
    """
    parts = countries.parts(call) if "/" in call else [call]
    names = countries.place_of(parts) if len(parts) > 1 else parts
    if not names or not names[0] or names[0].isdigit():
        return ""
    match = _TO_LAST_DIGIT.match(names[0])
    prefix = match[0] if match else f"{names[0][:2]}0"
    digit = next((part for part in parts if len(part) == 1 and part.isdigit()), None)
    return prefix[:-1] + digit if digit else prefix
