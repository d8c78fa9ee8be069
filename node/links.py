"""A node's links to its coordinator and to the hot spare.

The coordinator that the node follows gets each report at once. The other coordinator gets the latest report a
moment later, so that having a spare does not slow down the handover of a permit.
"""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial

from msgspec import structs

from broker.addresses import Address
from broker.invites import Invite
from broker.link import Link
from broker.messages import Ack, Decision, Message, Report
from broker.paho_session import PahoSession
from broker.spare_messages import Peer
from node.routes import PLACES, Routes

_SPARES_DELAY = 0.25


class Links:
    def __init__(
        self,
        login: Invite,
        position: str,
        kept: Routes | None,
        on_message: Callable[[int, Message], None],
        on_change: Callable[[int, Link], None],
        will: Callable[[int], tuple[str, Message]],
    ) -> None:
        """Each link has an index, 0 or 1, called its place. `on_message` and `on_change` receive it."""
        self.routes = Routes.for_invite(login, kept)
        self._topics = login.topics
        self._position = position
        self._on_message = on_message
        self._on_change = on_change
        self._followed = 0
        self._latest: Report | None = None
        self._timer: asyncio.TimerHandle | None = None
        inbox = [login.topics.sent_to(position, kind) for kind in (Decision, Ack, Peer)]
        self._links = [
            Link(
                PahoSession, login, inbox, partial(self._receive, place), partial(self._changed, place), will
            )
            for place in PLACES
        ]
        self._aim()

    @property
    def followed(self) -> Link:
        return self._links[self._followed]

    def reaches(self, address: Address) -> bool:
        """Whether one of the links is to the broker at this address."""
        is_routed = self.routes.has_spare and address in self.routes.addresses
        return is_routed or address == self.followed.address

    @asynccontextmanager
    async def connected(self) -> AsyncIterator[None]:
        async with self._links[0], self._links[1]:
            yield

    def follow(self, place: int) -> bool:
        """Follow the coordinator on this link, whose decision the node has just applied.

        Returns whether the node followed the other link until now.
        """
        has_changed = place != self._followed
        self._followed = place
        return has_changed

    def on_peer(self, place: int, peer: Peer) -> None:
        routes = self.routes.after(peer, place, self._links[place].address)
        if routes != self.routes:
            self.routes = routes
            self._aim()

    def send(self, place: int, message: Message) -> None:
        self._links[place].send(self._topics.sent_by(self._position, type(message)), message)

    def send_to_both(self, message: Message) -> None:
        for place in PLACES:
            self.send(place, message)

    def report(self, report: Report) -> None:
        self.send(self._followed, report)
        if not self.routes.has_spare:
            return
        self._latest = report
        if report.orphaned or report.leaving:
            self._tell_the_other()
        elif self._timer is None:
            self._timer = asyncio.get_running_loop().call_later(_SPARES_DELAY, self._tell_the_other)

    def _tell_the_other(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = None
        other = 1 - self._followed
        if self._latest:
            self.send(other, structs.replace(self._latest, connection=self._links[other].connection))

    def _aim(self) -> None:
        for link, route in zip(self._links, self.routes.both, strict=True):
            link.aim(route.addresses)
        if not self.routes.both[self._followed].addresses:
            self._followed = 1 - self._followed

    def _receive(self, place: int, topic: str, message: Message) -> None:
        self._on_message(place, message)

    def _changed(self, place: int) -> None:
        self._on_change(place, self._links[place])
