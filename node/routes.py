"""The addresses at which a node finds its coordinator and the hot spare. It does no I/O.

A node has two links. The first starts with the invite's addresses. A coordinator that answers on one link
says where the other coordinator is, and the other link then connects there.
"""

from msgspec import Struct

from broker.addresses import Address, addresses_in
from broker.invites import Invite
from broker.spare_messages import Peer

PLACES = (0, 1)
_MOST_ADDRESSES = 8


class Route(Struct, frozen=True):
    addresses: tuple[Address, ...] = ()
    member: str = ""
    """The id of the coordinator that is there, once that is known."""


class Routes(Struct, frozen=True):
    """The routes of both links. They are stored in the journal, so the format must stay compatible."""

    invited: tuple[Address, ...]
    """The addresses in the invite from which these routes were learned."""
    both: tuple[Route, Route]

    @classmethod
    def for_invite(cls, invite: Invite, kept: "Routes | None") -> "Routes":
        """Return the `kept` routes, or start afresh if the invite's addresses have changed."""
        if kept and kept.invited == invite.brokers:
            return kept
        return cls(invite.brokers, (Route(invite.brokers), Route(invite.spare)))

    @property
    def has_spare(self) -> bool:
        return all(route.addresses for route in self.both)

    @property
    def addresses(self) -> tuple[Address, ...]:
        return (*self.both[0].addresses, *self.both[1].addresses)

    def after(self, peer: Peer, place: int, reached_at: Address) -> "Routes":
        """Return the routes updated by `peer`, which came on link `place` from the broker at `reached_at`."""
        here = self.both[place]
        there = self.both[1 - place]
        others = addresses_in(peer.other.without(peer.own)) if peer.other else ()
        own = [each for each in (*here.addresses, *addresses_in(peer.own.brokers)) if each not in others]
        here = Route(_first_few(own if reached_at in own else [reached_at, *own]), peer.own.id)
        if peer.other is None:
            there = Route()
        elif there.member in ("", peer.other.id):
            known = [each for each in (*others, *there.addresses) if each not in here.addresses]
            there = Route(_first_few(known), peer.other.id)
        elif peer.leading or there.member == peer.own.id:
            there = Route(others, peer.other.id)
        return Routes(self.invited, (here, there) if place == 0 else (there, here))


def _first_few(addresses: list[Address]) -> tuple[Address, ...]:
    return tuple(dict.fromkeys(addresses))[:_MOST_ADDRESSES]
