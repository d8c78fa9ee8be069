"""An older Icom switches its VFO to answer rigctld's "i"."""

import asyncio

from broker.addresses import Address
from node.sources.rigctld import Rigctld
from tests.support.ports import free_address


async def test_the_split_frequency_is_asked_for_seldom_and_never_while_keyed():
    answers = {"\\chk_vfo": "0", "s": "1\nVFOB", "t": "0", "f": "14025000", "i": "14027000"}
    asked = []

    async def serve(reader, writer):
        while command := (await reader.readline()).decode().strip():
            asked.append(command)
            writer.write(f"{answers[command]}\n".encode())
        writer.close()

    async def polls(**changes):
        answers.update(changes)
        asked.clear()
        return [(await rig.poll())[0] for _ in range(5)][-1], asked.count("i")

    async with await asyncio.start_server(serve, *(address := free_address())):
        rig = Rigctld(Address(*address))
        assert await polls() == (14_027_000, 1)
        assert await polls(f="7025000", i="7027000", t="1") == (14_027_000, 0)
        assert await polls(t="0") == (7_027_000, 1)
        assert await polls(s="0\nVFOA") == (7_025_000, 0)
        rig.hang_up()
