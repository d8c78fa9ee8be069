from broker.addresses import Address
from broker.invites import Invite
from broker.messages import Term
from broker.spare_messages import Member, Peer
from node.routes import Routes

FIRST = Member("first", ("10.0.0.1:8883", "172.17.0.1:8883"))
SECOND = Member("second", ("10.0.0.2:8883", "172.17.0.1:8883"))
THIRD = Member("third", ("10.0.0.3:8883",))


def at(number):
    return Address(f"10.0.0.{number}", 8883)


def invited(*brokers):
    return Routes.for_invite(Invite(brokers, "station", "run1", "password"), None)


def peer(own, other, leading=True):
    return Peer("run", 1, Term(0, own.id), leading, own, other)


def test_the_spare_is_learned_and_an_address_that_both_pcs_have_is_not_used_for_it():
    public = Address("shack.example.org", 8883)
    routes = invited(public).after(peer(FIRST, SECOND), 0, public)
    assert routes.both[0].addresses[0] == public
    assert routes.both[1].addresses == (at(2),)
    assert routes.after(peer(FIRST, SECOND), 0, public) == routes


def test_an_invite_with_both_addresses_ends_with_one_link_to_each():
    routes = invited(at(1), at(2)).after(peer(SECOND, FIRST, leading=False), 0, at(2))
    assert at(1) not in routes.both[0].addresses
    assert routes.both[1].addresses == (at(1),)


def test_a_new_spare_takes_the_place_of_the_dead_pc_in_the_invite():
    routes = invited(at(1)).after(peer(FIRST, SECOND), 0, at(1)).after(peer(SECOND, THIRD), 1, at(2))
    assert routes.both[0].addresses == (at(3),)
    assert Routes.for_invite(Invite((at(1),), "station", "run1", "password"), routes) == routes
    assert not Routes.for_invite(Invite((at(4),), "station", "run1", "password"), routes).has_spare


def test_a_spare_that_was_replaced_cannot_turn_the_node_away_from_the_leader():
    routes = invited(at(1)).after(peer(FIRST, SECOND), 0, at(1))
    assert routes.after(peer(SECOND, THIRD, leading=False), 1, at(2)).both[0] == routes.both[0]


def test_a_spare_that_was_removed_is_forgotten():
    routes = invited(at(1)).after(peer(FIRST, SECOND), 0, at(1))
    assert not routes.after(peer(FIRST, None), 0, at(1)).has_spare
