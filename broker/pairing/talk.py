"""Carries the pairing exchange over the broker, which admits a guest to two topics while a code is out."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from msgspec import structs

from broker.addresses import Address
from broker.aiomqtt_session import AiomqttSession
from broker.invites import UNCHECKED, Invite, parse_invite
from broker.link import Link, LinkError
from broker.messages import Message, Pairing
from broker.pairing.exchange import Doorman, Joiner
from broker.topics import FROM_GUEST, GUEST, TO_GUEST
from contest.errors import InputError

_LONGEST_MESSAGE = 4096
_PATIENCE = 8
_NO_GOOD = "that code is wrong, used or expired; ask the captain for another: multiop invite DIR NAME --code"


def _is_short(topic: str, size: int) -> bool:
    return size <= _LONGEST_MESSAGE


async def keep_answering(login: Invite, folder: Path) -> None:
    doorman = Doorman(folder)
    waiting = asyncio.Queue[Message](20)

    def receive(topic: str, message: Message) -> None:
        with suppress(asyncio.QueueFull):
            waiting.put_nowait(message)

    async with Link(AiomqttSession, login, [FROM_GUEST], receive, admit=_is_short) as link:
        while True:
            message = await waiting.get()
            # A try that cannot be recorded on disk gets no answer.
            with suppress(InputError):
                if isinstance(message, Pairing) and (answer := doorman.answer(message, time.time())):
                    link.send(TO_GUEST, answer)
            await asyncio.sleep(0.01)


async def redeem(digits: str, brokers: Sequence[Address]) -> Invite:
    """Exchange a code for an invite.

    `brokers` are addresses of the same broker. The one that worked is put first in the invite.
    """
    joiner = Joiner(digits)
    answers = dict[str, Pairing]()

    def receive(topic: str, message: Message) -> None:
        if isinstance(message, Pairing) and message.id == joiner.hello.id:
            answers.setdefault(message.step, message)

    async def ask(message: Pairing, step: str) -> Pairing:
        for tick in range(_PATIENCE * 20):
            if step in answers:
                return answers[step]
            if tick % 10 == 0:
                link.send(FROM_GUEST, message)
            await asyncio.sleep(0.05)
        raise InputError(_NO_GOOD)

    guest = Invite(tuple(brokers), "", GUEST, GUEST, UNCHECKED)
    async with Link(AiomqttSession, guest, [TO_GUEST], receive, admit=_is_short) as link:
        try:
            await link.connected()
        except LinkError:
            if link.refused:
                raise InputError(_NO_GOOD) from None
            raise
        line = joiner.invite(await ask(joiner.proofs(await ask(joiner.hello, "offers")), "outcome"))
    if line is None:
        raise InputError(_NO_GOOD)
    invite = parse_invite(line)
    return structs.replace(invite, brokers=tuple(dict.fromkeys((link.address, *invite.brokers))))
