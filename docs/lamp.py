"""A lamp for one position, with nothing but aiomqtt: python lamp.py viewer.json run1"""

import asyncio
import json
import ssl
import sys
from pathlib import Path

import aiomqtt

login = json.loads(Path(sys.argv[1]).read_bytes())
name = sys.argv[2]
context = ssl.create_default_context(cafile=login["cafile"]) if login["tls"] else None
if context:
    context.check_hostname = login["cafile"] is None
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
shown = None


def show(colour):
    global shown
    if colour != shown:
        # Switch your lamp here.
        print(shown := colour, flush=True)


async def follow(client):
    await client.subscribe(f"{login['topics']}/all/bulletin")
    while True:
        message = await asyncio.wait_for(anext(client.messages), 3)
        for position in json.loads(message.payload)["status"]["positions"]:
            if position["name"] == name:
                show("green" if position["permit"] else "red")


async def main():
    while True:
        show("dark")
        client = aiomqtt.Client(
            login["host"],
            login["port"],
            username=login["user"],
            password=login["password"],
            tls_context=context,
        )
        try:
            async with client:
                try:
                    await follow(client)
                finally:
                    # Go dark at once, because disconnecting from a dead broker takes a while.
                    show("dark")
        except (aiomqtt.MqttError, TimeoutError):
            await asyncio.sleep(1)


with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
    runner.run(main())
