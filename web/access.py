"""Who may look, and who may act."""

import hmac
import ipaddress
import re
import socket
from collections.abc import Callable
from contextlib import suppress

from broker.invites import Invite

Logins = Callable[[str], Invite | None]
"""A user's present invite, if the station has that user."""

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([^:\[\]]+))(?::[0-9]+)?")
_HOME_DOMAINS = ("", ".local", ".lan", ".home", ".home.arpa", ".localdomain")


def is_own_host(header: str, listening_as: str) -> bool:
    """Any other name is a site's that has pointed itself at this PC. An address cannot be."""
    if (match := _HOST.fullmatch(header.lower())) is None:
        return False
    with suppress(ValueError):
        return bool(ipaddress.ip_address(match[1] or match[2]))
    own = socket.gethostname().lower()
    names = {
        "localhost",
        listening_as.lower(),
        own,
        *(own.partition(".")[0] + domain for domain in _HOME_DOMAINS),
    }
    return match[2] in names


def is_own_origin(origin: str | None, host: str) -> bool:
    return origin is None or origin.lower() in (f"http://{host.lower()}", f"https://{host.lower()}")


def login_for(logins: Logins, user: str, key: object) -> Invite | None:
    """The user's invite, if that is the key of their page."""
    invite = logins(user) if isinstance(key, str) and key.isascii() and key else None
    return invite if invite and hmac.compare_digest(invite.page_key, str(key)) else None
