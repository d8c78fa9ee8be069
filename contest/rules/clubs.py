"""The CLUB header, which can split a score: `SPLIT 3/8 FIRST CLUB, 5/8 SECOND CLUB`."""

import re

Share = tuple[str, int, int]
"""A club, and the numerator and denominator of its share."""

_SHARE = re.compile(r"(?:^|,)\s*([0-9]{1,3})\s*/\s*([1-9][0-9]{0,2})\s+")


def shares_of(text: str) -> tuple[Share, ...]:
    """Parse the CLUB header. Raise `ValueError`, with the cure, for an unreadable or excessive split."""
    first, _, rest = text.strip().partition(" ")
    if first.upper() != "SPLIT":
        return ((text.strip(), 1, 1),) if first else ()
    before, *parts = _SHARE.split(rest)
    shares = tuple(
        (parts[at + 2].strip(" ,"), int(parts[at]), int(parts[at + 1])) for at in range(0, len(parts), 3)
    )
    if before.strip() or not shares:
        raise ValueError("write a split as SPLIT 3/8 FIRST CLUB, 5/8 SECOND CLUB")
    if sum(top / bottom for _, top, bottom in shares) > 1.000001:
        raise ValueError("its shares add up to more than the whole; correct them")
    return shares
