"""Decides who may view the pages and give orders, and chooses the language of a request."""

import hmac
import ipaddress
import os
import re
import socket
from collections.abc import Callable, Mapping
from contextlib import suppress

from broker.addresses import addresses_in
from broker.invites import Invite
from broker.status import SpareStatus
from broker.topics import CAPTAIN
from contest.language import ENGLISH, LANGUAGE_VARIABLE, languages
from system.ports import is_this_pc

Logins = Callable[[str], Invite | None]
"""A function that returns a user's present invite, or None if the station has no such user."""

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([^:\[\]]+))(?::[0-9]+)?")
_ORIGIN = re.compile(r"http://(?:\[([0-9a-f:.]+)\]|([^:/\[\]]+))(?::([0-9]{1,5}))?")
_HOME_DOMAINS = ("", ".local", ".lan", ".home", ".home.arpa", ".localdomain")


def is_own_host(header: str, listening_as: str) -> bool:
    """Whether the Host header is an IP address or one of this PC's names.

    Refusing other names prevents DNS rebinding.
    """
    if (match := _HOST.fullmatch(header.lower())) is None:
        return False
    with suppress(ValueError):
        return bool(ipaddress.ip_address(match[1] or match[2]))
    return match[2] in {"localhost", listening_as.lower(), *_names_of(socket.gethostname())}


def _names_of(host: str) -> set[str]:
    """The names by which a browser on a home network may know this host."""
    host = host.lower()
    return {host, *(host.partition(".")[0] + domain for domain in _HOME_DOMAINS)}


def is_own_origin(origin: str | None, host: str) -> bool:
    return origin is None or origin.lower() in (f"http://{host.lower()}", f"https://{host.lower()}")


def is_partners_origin(origin: str, remote: str, spare: SpareStatus | None) -> bool:
    """Whether the Origin header belongs to a page served by the other coordinator's PC.

    `remote` is the browser's address. The captain's page is open at a loopback address. Every PC has that
    address, so it is accepted only in a request that comes from the other PC itself.
    """
    match = _ORIGIN.fullmatch(origin.lower())
    if spare is None or match is None:
        return False
    host = match[1] or match[2]
    port = int(match[3] or 80)
    pages = [each for each in addresses_in(spare.other_pages) if each.port == port]
    if _is_loopback(host):
        return bool(pages) and _is_partners_address(remote, spare)
    return any(host == each.host if each.is_numeric else host in _names_of(each.host) for each in pages)


def _is_partners_address(remote: str, spare: SpareStatus) -> bool:
    if _is_loopback(remote):
        brokers = addresses_in(spare.other_brokers)
        return any(each.is_numeric and is_this_pc(each.host) for each in brokers)
    return any(each.host == remote for each in addresses_in((*spare.other_pages, *spare.other_brokers)))


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def login_for(logins: Logins, user: str, key: object) -> Invite | None:
    """Return the user's invite if `key` is the key of that user's page, and otherwise None."""
    invite = logins(user) if isinstance(key, str) and key.isascii() and key else None
    return invite if invite and hmac.compare_digest(invite.page_key, str(key)) else None


def captains_login(logins: Logins, key: str | None) -> Invite | None:
    """Return the captain's invite if `key` is the key of the captain's page, and otherwise None."""
    invite = logins(CAPTAIN) if key and key.isascii() else None
    return invite if invite and hmac.compare_digest(invite.captains_key, key or "") else None


def language_of(query: Mapping[str, str], headers: Mapping[str, str]) -> str:
    """Choose the first language that has a translation: from the URL, the browser, or the station."""
    accepted = [each.partition(";")[0] for each in headers.get("Accept-Language", "").split(",")]
    wanted = [query.get("lang", ""), *accepted, os.environ.get(LANGUAGE_VARIABLE, "")]
    codes = (each.strip().lower().partition("-")[0] for each in wanted)
    return next((code for code in codes if code in languages()), ENGLISH)


def language_query(query: Mapping[str, str]) -> str:
    """Return the query string that keeps the URL's language in a link to another page."""
    return f"?lang={query['lang']}" if query.get("lang") in languages() else ""
