"""An invite: one line, safe in any shell or chat, that holds all that a user needs to connect."""

import base64
import hmac
import zlib

import msgspec

from broker.addresses import Address
from broker.messages import Brief
from broker.topics import ROLES, SPARE, Topics
from contest.errors import InputError

PREFIX = "multiop1-"
PUBLIC = "public"
UNCHECKED = "unchecked"


class Invite(msgspec.Struct, frozen=True, omit_defaults=True):
    brokers: tuple[Address, ...]
    """The broker's addresses, which are tried in turn."""
    station: str
    user: str
    password: str
    tls: str | None = None
    """The pin of the broker's certificate, or None for no TLS.

    It is `PUBLIC` for a certificate from an authority, and `UNCHECKED` for a guest.
    """
    signal: str | None = None
    """The position's signal until the coordinator first answers."""
    brief: Brief = Brief()
    spare: tuple[Address, ...] = ()
    """The other coordinator's broker, if the station had a hot spare. Earlier releases ignore this."""

    def __repr__(self) -> str:
        return f"Invite({self.user!r} at {self.station!r})"

    @property
    def topics(self) -> Topics:
        return Topics(self.station)

    @property
    def is_position(self) -> bool:
        return self.user not in (*ROLES, SPARE)

    @property
    def page_key(self) -> str:
        """The key that lets a web page act for this user. It hides the password, and changes when that
        does.
        """
        return hmac.digest(self.password.encode(), b"web page", "sha256").hex()[:24]

    @property
    def captains_key(self) -> str:
        return captains_key_for(self.password)

    def line(self) -> str:
        return PREFIX + base64.urlsafe_b64encode(zlib.compress(msgspec.json.encode(self), 9)).decode().rstrip(
            "="
        )


def captains_key_for(password: str) -> str:
    """Derive the key that opens the captain's page.

    It differs from the captain's `page_key`, which appears in links that may only acknowledge.
    """
    return hmac.digest(password.encode(), b"captain's page", "sha256").hex()[:24]


def is_invite(text: str) -> bool:
    return text.strip().startswith(PREFIX)


def parse_invite(text: str) -> Invite:
    """Decode an invite, ignoring spaces that a mail program added. The checksum finds other damage."""
    if not is_invite(text):
        raise InputError(
            f'an invite begins with "{PREFIX}"; the captain prints one with: multiop invite DIR NAME'
        )
    try:
        unpacker = zlib.decompressobj()
        data = unpacker.decompress(
            base64.urlsafe_b64decode("".join(text.split())[len(PREFIX) :] + "=="), 65536
        )
        invite = msgspec.json.decode(data, type=Invite)
        if unpacker.eof and invite.brokers and invite.tls != UNCHECKED:
            return invite
    except (ValueError, zlib.error, msgspec.DecodeError):
        pass
    raise InputError("the invite is cut short or mistyped; copy the whole line again")
