"""What one of two paired coordinators knows of itself and of its partner."""

import asyncio
import math
import secrets
import time
from collections.abc import Callable
from contextlib import suppress

import msgspec
from msgspec import structs

from broker.addresses import Address
from broker.invites import Invite
from broker.messages import Leadership
from broker.server.credentials import Credentials
from broker.spare_messages import Member, Readiness, Setting
from broker.status import Status
from broker.topics import COORDINATOR, SPARE
from contest.errors import InputError
from coordinator.service import Coordinator
from coordinator.storage.store import Store
from hotspare.record import Partner, digest_of, load_record, save_record
from hotspare.settings import SharedSettings
from system.clock import Clock
from watch.copying import RecordingCopier

IN_CONTACT = 2.5
"""Seconds for which the partner counts as in contact after its last message."""
_REPLACEABLE_AFTER = 5.0


class Pair:
    def __init__(
        self,
        coordinator: Coordinator,
        store: Store,
        clock: Clock,
        credentials: Callable[[], Credentials],
        copier: RecordingCopier | None,
    ) -> None:
        """`credentials` returns the current passwords. `copier` is None unless this PC hears loggers."""
        self.coordinator = coordinator
        self.store = store
        self.clock = clock
        self.copier = copier
        self.folder = coordinator.station.folder
        self.run = secrets.token_hex(6)
        self.record = load_record(self.folder)
        self.own = Member(self.record.id, ())
        self.logger_ports: dict[str, str] = {}
        """Where this PC hears loggers, by the name of each option."""
        self.settings = SharedSettings(self.folder, self.record)
        self.asked_at = -math.inf
        """When the partner last asked us."""
        self.answered_at = -math.inf
        """When the partner last answered us."""
        self.in_contact_since = -math.inf
        self._last_word_at = -math.inf
        self.copied_at = -math.inf
        """When we last had all that the partner had."""
        self.partner_leads = False
        self.partners_readiness = Readiness()
        self.partner_listens = False
        """The partner hears loggers that have no node."""
        self.own_status: Status | None = None
        self.leaders_status: Status | None = None
        self.fault: str | None = None
        """Why the last copy could not be kept."""
        self.refusal: str | None = None
        """Why the other PC no longer takes this one as its partner."""
        self.wants_to_ask = asyncio.Event()
        self._credentials = credentials
        self._login = coordinator.station.invite(COORDINATOR)
        self._saved = msgspec.json.encode(self.record)
        self._using_files = asyncio.Lock()

    @property
    def password(self) -> str | None:
        """The spare's password. A station has none until the captain has made an invite for a spare."""
        return self._credentials().passwords.get(SPARE)

    @property
    def password_digest(self) -> str:
        return digest_of((self.password or "").encode())

    @property
    def partner(self) -> Partner | None:
        return self.record.partner_for(self.password)

    @property
    def stands_by(self) -> bool:
        return self.coordinator.partnership.stands_by

    @property
    def in_contact(self) -> bool:
        return time.monotonic() - max(self.asked_at, self.answered_at) < IN_CONTACT

    @property
    def hears_the_leader(self) -> bool:
        is_answered = time.monotonic() - self.answered_at < IN_CONTACT
        return self.stands_by and self.partner_leads and is_answered

    def login(self, user: str, brokers: tuple[Address, ...] = ()) -> Invite:
        """Make a user's invite for `brokers`, or by default for this PC's own broker."""
        password = self._credentials().passwords[user]
        return structs.replace(
            self._login, user=user, password=password, brokers=brokers or self._login.brokers
        )

    def leadership(self) -> Leadership:
        return self.coordinator.partnership.leadership(time.monotonic(), self.clock.now())

    def has_room_for(self, member: Member) -> bool:
        """Whether this PC may be our partner. There is only one, and it can be replaced once it is silent."""
        partner = self.partner
        if partner is None or partner.member.id == member.id:
            return True
        return time.monotonic() - max(self.asked_at, self.answered_at) > _REPLACEABLE_AFTER

    def on_word(self, member: Member, word: Leadership) -> None:
        """Handle a statement of leadership from the partner, or from the PC that takes its place."""
        known = self.partner
        partnership = self.coordinator.partnership
        is_same = known is not None and known.member.id == member.id
        reached_at = known.reached_at if known and is_same else ()
        self.record.partner = Partner(member, self.password_digest, reached_at)
        if not partnership.has_spare:
            partnership.begin(is_new=True)
        self.partner_leads = word.leading
        now = time.monotonic()
        if now - self._last_word_at > IN_CONTACT:
            self.in_contact_since = now
        self._last_word_at = now
        self.hear(word)

    def hear(self, word: Leadership) -> None:
        before = self.leadership()
        self.coordinator.partnership.on_partner(word, time.monotonic(), self.clock.now())
        after = self.leadership()
        if word.hands_over or (before.leading, before.stops) != (after.leading, after.stops):
            self.coordinator.step()

    async def look_at_settings(self, theirs: list[Setting] | None = None) -> None:
        """Note what has been changed on this PC, and then take up the partner's newer settings."""
        async with self._using_files:
            if self.settings.has_changed():
                term = self.coordinator.partnership.highest_term
                await asyncio.to_thread(self.settings.look, term, not self.stands_by)
            if theirs:
                await asyncio.to_thread(self.settings.take, theirs)

    async def save(self) -> None:
        """Save spare.json if it has changed.

        If the disk is full, the next call tries again. The log and the permits raise the alarm about the
        disk.
        """
        async with self._using_files:
            encoded = msgspec.json.encode(self.record)
            if encoded != self._saved:
                with suppress(InputError):
                    await asyncio.to_thread(save_record, self.folder, self.record)
                    self._saved = encoded
