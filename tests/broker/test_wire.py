import pytest

from broker.addresses import Address, parse_address
from broker.invites import Invite, parse_invite
from broker.messages import Ack, encode
from broker.topics import Topics, decode
from contest.errors import InputError

INVITE = Invite((Address("shack-pc", 1883),), "station", "run1", "secret", "pin", "run")


def test_an_invite_is_one_word_that_survives_being_wrapped():
    line = INVITE.line()
    assert line.replace("-", "").replace("_", "").isalnum()
    assert parse_invite(f" {line[:40]}\r\n{line[40:]}\n") == INVITE
    assert "secret" not in repr(INVITE)


@pytest.mark.parametrize(
    "damage", [lambda s: s[:-3], lambda s: s[:30] + s[31:], lambda s: s[:30] + "é" + s[30:]]
)
def test_a_damaged_invite_is_noticed(damage):
    with pytest.raises(InputError, match="cut short or mistyped"):
        parse_invite(damage(INVITE.line()))


def test_a_name_stays_one_topic_level():
    topics, name = Topics("a/b"), "пост/+#.*>"
    topic = topics.sent_by(name, Ack)
    assert (topic.count("/"), set(topic) & set("+#.*>"), topics.user_in(topic)) == (5, set(), name)


def test_a_message_names_its_type_and_version_and_may_gain_fields():
    payload = encode(Ack("s", 1, 2))
    assert payload == b'{"type":"ack","stream":"s","stored":1,"at":2,"marks_digest":null,"marks":[],"v":1}'
    assert decode("x/ack", b'{"type":"ack","stream":"s","stored":1,"at":2,"v":1}') == Ack("s", 1, 2)
    assert decode("x/ack", payload.replace(b"}", b',"later":true}')) == Ack("s", 1, 2)


@pytest.mark.parametrize(
    "payload",
    [
        b"",
        b"\xff",
        b"[]",
        b"[" * 5000,
        b'{"type":"gone","run":"x"}',
        b'{"stream":"s","stored":-1,"at":2}',
        b'{"stream":"s","stored":1,"at":2,"v":2}',
    ],
)
def test_a_malformed_message_decodes_to_nothing(payload):
    assert decode("x/ack", payload) is None


def test_addresses():
    assert [str(parse_address(text, "x")) for text in ("12060", "pc:1", "[::1]:2")] == [
        "127.0.0.1:12060",
        "pc:1",
        "[::1]:2",
    ]
    with pytest.raises(InputError, match='--n1mm is "70000"'):
        parse_address("70000", "--n1mm")
