"""Makes a new folder the hot spare of a running station."""

import asyncio
import secrets
from contextlib import suppress
from pathlib import Path

from broker.addresses import Address
from broker.invites import Invite
from broker.link import Link, LinkError
from broker.messages import Message
from broker.paho_session import PahoSession
from broker.server.certificates import FILE_NAMES
from broker.server.credentials import load_credentials, set_password
from broker.spare_messages import Ask, Copy, Member
from broker.topics import SPARE
from contest.errors import InputError
from coordinator.station.settings import Serving
from hotspare.record import Partner, digest_of, load_record, save_record
from hotspare.settings import STATION, SharedSettings
from system.files import make_folder, write_whole

_TRIES = 8


async def first_copy(invite: Invite) -> Copy:
    """Fetch the station's settings and secrets. The log follows once the spare runs."""
    question = Ask(
        secrets.token_hex(6), Member(secrets.token_hex(8), ()), digest_of(invite.password.encode())
    )
    answers = asyncio.Queue[Copy]()

    def receive(topic: str, message: Message) -> None:
        if isinstance(message, Copy) and message.id == question.id:
            answers.put_nowait(message)

    refusal = None
    async with Link(PahoSession, invite, [invite.topics.between_partners(Copy)], receive) as link:
        for _ in range(_TRIES):
            await link.connected()
            link.send(invite.topics.between_partners(Ask), question)
            with suppress(TimeoutError):
                async with asyncio.timeout(1):
                    answer = await answers.get()
                if not answer.refusal:
                    return _whole(answer)
                refusal = answer.refusal
                # A spare that has just been stopped counts for a few seconds more.
                await asyncio.sleep(1)
    if refusal:
        raise InputError(f"{refusal}. Stop multiop on that PC first")
    raise LinkError(
        "the broker answers and the coordinator does not; check that multiop runs on the captain's PC"
    )


def _whole(answer: Copy) -> Copy:
    if answer.fault:
        raise InputError(f"the captain's PC cannot give its settings: {answer.fault}")
    if all(setting.name != STATION for setting in answer.settings):
        raise InputError("station.toml on the captain's PC has a mistake. Mend it, and try again")
    return answer


def become_spare(folder: Path, invite: Invite, copy: Copy, listen: Address, serving: Serving) -> None:
    """Write a spare's folder from the first copy.

    station.toml is written last, so that the folder becomes a spare wholly or not at all.
    """
    make_folder(folder)
    for setting in copy.settings:
        if setting.name in FILE_NAMES:
            write_whole(folder / setting.name, setting.content, private=True)
    load_credentials(folder, invite.station, ())
    set_password(folder, SPARE, invite.password)
    record = load_record(folder)
    record.versions = {}
    record.partner = Partner(
        copy.sender, digest_of(invite.password.encode()), tuple(map(str, invite.brokers))
    )
    save_record(folder, record)
    shared = [setting for setting in copy.settings if setting.name not in FILE_NAMES]
    SharedSettings(folder, record).take(
        shared, {"broker": {"listen": str(listen)}, "serve": serving.as_table()}
    )
    save_record(folder, record)
