"""What an entry's log says about the entrant, besides its QSOs. It is `[entry]` in station.toml."""

from typing import Literal

from msgspec import Struct


class Paperwork(Struct, frozen=True):
    power: Literal["high", "low", "qrp"] = "high"
    assisted: bool = True
    location: str = ""
    """The section or state in the USA and Canada. Elsewhere it is DX."""
    operators: list[str] = []
    """Besides those that the log names."""
    club: str = ""
    name: str = ""
    email: str = ""
    address: list[str] = []
    soapbox: str = ""
