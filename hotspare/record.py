"""spare.json: who this coordinator's partner is, and which version of each shared setting it has."""

import hashlib
import secrets
from pathlib import Path
from typing import Literal

import msgspec
from msgspec import Struct

from broker.addresses import Address, addresses_in
from broker.spare_messages import Member, Version
from contest.errors import InputError
from contest.text import read_text
from system.files import whereabouts, write_whole

FILE_NAME = "spare.json"


class Partner(Struct, frozen=True):
    member: Member
    password_digest: str
    """The digest of the spare's password at the time of pairing. Revoking that password ends the pairing."""
    reached_at: tuple[str, ...] = ()
    """The addresses in the invite with which this PC was set up."""

    def addresses(self, own: Member) -> tuple[Address, ...]:
        """Return the partner's broker addresses.

        An address that both PCs have, such as a virtual adapter's, is left out because it leads back to this
        PC.
        """
        known = dict.fromkeys((*self.reached_at, *self.member.brokers))
        return addresses_in(address for address in known if address not in own.brokers)


class PairRecord(Struct):
    format: Literal[1]
    id: str
    whereabouts: str
    partner: Partner | None = None
    versions: dict[str, Version] = {}
    digests: dict[str, str] = {}
    """The digest of each setting when it got its version here. Any other content is a later edit."""

    def partner_for(self, password: str | None) -> Partner | None:
        is_current = (
            self.partner and password and self.partner.password_digest == digest_of(password.encode())
        )
        return self.partner if is_current else None


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def load_record(folder: Path) -> PairRecord:
    """Load spare.json. A copy of the folder counts as another coordinator, which has no partner yet."""
    path = folder / FILE_NAME
    fresh = PairRecord(1, secrets.token_hex(8), whereabouts(folder))
    if not path.exists():
        return fresh
    try:
        record = msgspec.json.decode(read_text(path), type=PairRecord)
    except msgspec.DecodeError as error:
        raise InputError(
            f"{path} is damaged or from a later multiop ({error}). Delete it while the other PC runs, "
            "and the two will find each other again"
        ) from None
    if record.whereabouts == fresh.whereabouts:
        return record
    return PairRecord(1, fresh.id, fresh.whereabouts, None, record.versions, record.digests)


def save_record(folder: Path, record: PairRecord) -> None:
    write_whole(folder / FILE_NAME, msgspec.json.format(msgspec.json.encode(record)), private=True)
