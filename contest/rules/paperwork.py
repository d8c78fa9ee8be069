"""What an entry's log says about the entrant, besides its QSOs. It is `[entry]` in station.toml."""

from typing import Literal

from msgspec import Struct


class Paperwork(Struct, frozen=True):
    power: Literal["high", "low", "qrp"] = "high"
    assisted: bool = True
    location: str = ""
    """The section or state in the USA and Canada. Elsewhere it is DX."""
    area: str = ""
    """The state or province that is sent, if it differs from the location."""
    sent_name: str = ""
    sent_power: str = ""
    society: str = ""
    """The letters that a society's station sends in place of the ITU zone.

    This field, `sent_name` and `sent_power` are used only in contests whose exchange has them.
    """
    band: str = "all"
    overlay: str = ""
    operators: list[str] = []
    """Operators to list besides those that the QSOs name."""
    club: str = ""
    """A name, or `SPLIT 3/8 FIRST CLUB, 5/8 SECOND CLUB`."""
    name: str = ""
    email: str = ""
    address: list[str] = []
    soapbox: str = ""
