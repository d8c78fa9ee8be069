"""Stands in for web pages that are open during a measurement. One process reads all of their feeds."""

import asyncio
import sys
from contextlib import suppress

import aiohttp
import psutil

from system.running import run
from tests.support.ports import free_address


def open_pages(station, site, count):
    names = ["", *(position.name for position in station.status().positions[:3])]
    pages = station.spawn("pages", [sys.executable, "-m", __name__, site, count, *names])
    pages.says("open")
    return pages


def serve_with_pages(station):
    """Start the station, with the wall page and three operators' pages open."""
    site = free_address()
    open_pages(station.serve("--web", site), site, 4)
    return station


def web_server(station):
    children = psutil.Process(station.server.process.pid).children(recursive=True)
    return [child for child in children if "multiop.hosts.web" in " ".join(child.cmdline())][-1]


async def _look(site, count, names):
    async def keep_open(address, first):
        while True:
            with suppress(aiohttp.ClientError):
                async for _ in first or await client.ws_connect(address):
                    continue
            first = None
            await asyncio.sleep(0.5)

    addresses = [f"http://{site}/feed?position={names[n % len(names)]}" for n in range(count)]
    async with aiohttp.ClientSession() as client:
        sockets = [await client.ws_connect(address) for address in addresses]
        print("open", flush=True)
        await asyncio.gather(*map(keep_open, addresses, sockets))


if __name__ == "__main__":
    run(_look(sys.argv[1], int(sys.argv[2]), sys.argv[3:]))
