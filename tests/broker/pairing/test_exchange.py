import pytest
from msgspec import structs

from broker.messages import Pairing, encode
from broker.pairing import codes
from broker.pairing.exchange import Doorman, Joiner

NOW = 1_800_000_000


def issued(folder, user="run1"):
    return codes.digits_of(codes.issue(folder, user, f"the invite of {user}", NOW))


def redeem(doorman, digits, now=NOW, wire=None):
    def say(message):
        answer = doorman.answer(message, now)
        (wire if wire is not None else []).extend([message, answer])
        return answer

    joiner = Joiner(digits)
    return joiner.invite(say(joiner.proofs(say(joiner.hello))))


def wrong(digits, by=1):
    return f"{(int(digits) + by) % 10**9:09}"


def test_a_code_works_once_and_leaves_other_codes_whole(tmp_path):
    doorman = Doorman(tmp_path)
    digits = {user: issued(tmp_path, user) for user in "abcde"}
    assert [redeem(doorman, each) for each in digits.values()] == [f"the invite of {user}" for user in digits]
    assert redeem(doorman, digits["a"]) is None


@pytest.mark.parametrize(("guesses", "works"), [(2, True), (3, False)])
def test_three_wrong_tries_end_a_code_even_across_restarts(tmp_path, guesses, works):
    digits = issued(tmp_path)
    assert not any(redeem(Doorman(tmp_path), wrong(digits, 1 + n)) for n in range(guesses))
    assert bool(redeem(Doorman(tmp_path), digits)) == works


def test_guesses_begun_side_by_side_get_no_more_tries(tmp_path):
    doorman = Doorman(tmp_path)
    digits = issued(tmp_path)
    joiners = [Joiner(each) for each in (wrong(digits, 1), wrong(digits, 2), wrong(digits, 3), digits)]
    proofs = [joiner.proofs(doorman.answer(joiner.hello, NOW)) for joiner in joiners]
    assert [doorman.answer(each, NOW).parts for each in proofs] == [[]] * 4


def test_a_code_expires_also_halfway_and_when_the_clock_is_set_back(tmp_path):
    doorman = Doorman(tmp_path)
    digits = issued(tmp_path)
    assert redeem(doorman, digits, NOW + 600) is None and redeem(doorman, digits, NOW - 3600) is None
    joiner = Joiner(digits)
    assert doorman.answer(joiner.proofs(doorman.answer(joiner.hello, NOW + 599)), NOW + 601).parts == []


def test_a_relay_learns_nothing_by_listening_by_replaying_or_by_standing_in(tmp_path):
    doorman = Doorman(tmp_path)
    digits = issued(tmp_path)
    wire = []
    joiner = Joiner(digits)
    relay = Joiner(wrong(digits))
    offers = doorman.answer(structs.replace(relay.hello, id=joiner.hello.id), NOW)
    relay.proofs(offers)
    assert doorman.answer(joiner.proofs(offers), NOW).parts == []

    assert redeem(doorman, digits, wire=wire) == "the invite of run1"
    assert not any(b"invite" in part or digits.encode() in part for message in wire for part in message.parts)
    assert relay.invite(wire[-1]) is None
    issued(tmp_path)
    assert [doorman.answer(structs.replace(each, id="again"), NOW) for each in wire[::2]][-1].parts == []


def test_a_false_station_cannot_give_an_invite(tmp_path):
    digits = issued(tmp_path)
    joiner = Joiner(wrong(digits))
    joiner.proofs(Doorman(tmp_path).answer(joiner.hello, NOW))
    assert joiner.invite(Pairing("x", "outcome", [b"multiop1-abc" * 9])) is None


@pytest.mark.parametrize("parts", [[], [b""], [b"A" + bytes(32)], [b"B" * 33], [b"x" * 3000]])
def test_nonsense_gets_no_invite(tmp_path, parts):
    doorman = Doorman(tmp_path)
    _ = issued(tmp_path)
    answers = [doorman.answer(Pairing("x", step, parts), NOW) for step in ("hello", "proofs", "outcome")]
    assert b"invite" not in encode(answers) and not (answers[1] and answers[1].parts)


@pytest.mark.parametrize("typed", ["120-456-789", "120 456 789", "12o456789", " l20–456–789 "])
def test_a_code_is_read_however_it_is_typed(typed):
    assert codes.is_code(typed) and codes.digits_of(typed) == "120456789"
