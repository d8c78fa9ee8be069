"""Both ends of the pairing exchange.

The exchange does not trust the link, because the joiner cannot yet check the broker's certificate.

    joiner: hello     its SPAKE2 message
    host:   offers    a SPAKE2 message for each code that is out
    joiner: proofs    for each offer, a MAC under the key that it leads to
    host:   outcome   the invite, sealed under the one key that was proved; or nothing

Nobody learns whether a guess was right without sending proofs, and proofs that fit no code cost every
code a try.
"""

import hmac
import secrets
from dataclasses import dataclass
from pathlib import Path

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from spake2 import SPAKE2_A, SPAKE2_B

from broker.messages import Pairing
from broker.pairing.codes import MOST_OUT, changing, codes_out

_NAMES = {"idA": b"multiop joiner", "idB": b"multiop station"}
_NONCE = bytes(12)
"""A fixed nonce is safe, because each key seals only one message."""
_MOST_UNDER_WAY = 100


def _derived(key: bytes, purpose: str) -> bytes:
    return hmac.digest(key, purpose.encode(), "sha256")


def _finished(side: SPAKE2_A | SPAKE2_B, message: bytes) -> bytes:
    try:
        return bytes(side.finish(message))
    except Exception:
        # The library has several errors for a malformed message. A random key matches nothing.
        return secrets.token_bytes(32)


class Joiner:
    def __init__(self, digits: str) -> None:
        self._side = SPAKE2_A(digits.encode(), **_NAMES)
        self.hello = Pairing(secrets.token_hex(8), "hello", [self._side.start()])
        self._keys: list[bytes] = []

    def proofs(self, offers: Pairing) -> Pairing:
        saved = self._side.serialize()
        self._keys = [_finished(SPAKE2_A.from_serialized(saved), offer) for offer in offers.parts[:MOST_OUT]]
        return Pairing(self.hello.id, "proofs", [_derived(key, "proof") for key in self._keys])

    def invite(self, outcome: Pairing) -> str | None:
        for key in self._keys if outcome.parts else ():
            try:
                return (
                    ChaCha20Poly1305(_derived(key, "seal")).decrypt(_NONCE, outcome.parts[0], None).decode()
                )
            except InvalidTag:
                continue
        return None


@dataclass
class _UnderWay:
    keys: dict[str, bytes]
    """The SPAKE2 key for each code, by the code's digits."""
    offers: Pairing
    outcome: Pairing | None = None


class Doorman:
    """The host's end of the exchange. A repeated message gets the same answer, and costs no further try."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._under_way = dict[str, _UnderWay]()

    def answer(self, message: Pairing, now: float) -> Pairing | None:
        known = self._under_way.get(message.id)
        if message.step == "hello" and message.parts:
            return (known or self._greet(message, now)).offers
        if message.step == "proofs" and known:
            known.outcome = known.outcome or self._judge(known, message, now)
            return known.outcome
        return None

    def _greet(self, hello: Pairing, now: float) -> _UnderWay:
        if len(self._under_way) >= _MOST_UNDER_WAY:
            del self._under_way[next(iter(self._under_way))]
        sides = {
            code.digits: SPAKE2_B(code.digits.encode(), **_NAMES) for code in codes_out(self._folder, now)
        }
        offers = Pairing(hello.id, "offers", [side.start() for side in sides.values()])
        keys = {digits: _finished(side, hello.parts[0]) for digits, side in sides.items()}
        return self._under_way.setdefault(hello.id, _UnderWay(keys, offers))

    def _judge(self, known: _UnderWay, proofs: Pairing, now: float) -> Pairing:
        offered = dict(zip(known.keys, proofs.parts, strict=False))
        with changing(self._folder, now) as codes:
            tried = [code for code in codes if code.digits in offered]
            for code in tried:
                if hmac.compare_digest(
                    offered[code.digits], _derived(key := known.keys[code.digits], "proof")
                ):
                    codes.remove(code)
                    sealed = ChaCha20Poly1305(_derived(key, "seal")).encrypt(
                        _NONCE, code.invite.encode(), None
                    )
                    return Pairing(proofs.id, "outcome", [sealed])
            for code in tried:
                code.tries -= 1
        return Pairing(proofs.id, "outcome", [])
