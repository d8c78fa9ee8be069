"""What an entry's log says about the entrant, besides its QSOs. It is `[entry]` in station.toml."""

from typing import Literal

from msgspec import Struct


class Paperwork(Struct, frozen=True):
    power: Literal["high", "low", "qrp"] = "high"
    assisted: bool = True
    location: str = ""
    """The section or state in the USA and Canada. Elsewhere it is DX."""
    area: str = ""
    """The state or province that is sent, where it is not the location."""
    sent_name: str = ""
    sent_power: str = ""
    society: str = ""
    """These three are for the contests whose exchange has them. A society is sent in place of the ITU zone."""
    band: str = "all"
    overlay: str = ""
    operators: list[str] = []
    """Besides those that the log names."""
    club: str = ""
    """A name, or `SPLIT 3/8 FIRST CLUB, 5/8 SECOND CLUB`."""
    name: str = ""
    email: str = ""
    address: list[str] = []
    soapbox: str = ""
