"""Reads the radio's state from flrig, over XML-RPC."""

import asyncio
import http.client
import xmlrpc.client
from typing import Any

from broker.addresses import LOOPBACK
from node.sources.polling import TIMEOUT, PolledRig, RigError, hertz


class _Transport(xmlrpc.client.Transport):
    def make_connection(self, host: Any) -> http.client.HTTPConnection:
        connection = super().make_connection(host)
        connection.timeout = TIMEOUT
        return connection


class Flrig(PolledRig):
    program = "flrig"
    may_freeze = True

    async def poll(self) -> tuple[int, bool]:
        return await asyncio.to_thread(self._poll)

    def _poll(self) -> tuple[int, bool]:
        address = self.address
        # Use IPv4 directly. flrig does not listen on IPv6, and Windows takes two seconds to find that out.
        if address.host == "localhost":
            address = address._replace(host=LOOPBACK)
        try:
            with xmlrpc.client.ServerProxy(f"http://{address}", _Transport()) as flrig:
                rig = flrig.rig
                # Without a radio, flrig would report a frequency of 14070 kHz.
                if not rig.get_xcvr():
                    raise RigError("it is offline")
                if rig.get_split() in (1, "1"):
                    frequency = rig.get_vfoA() if rig.get_AB() == "B" else rig.get_vfoB()
                else:
                    frequency = rig.get_vfo()
                return hertz(frequency), rig.get_ptt() in (1, "1")
        except (OSError, RigError):
            raise
        except Exception as error:
            # The HTTP, XML and XML-RPC layers each raise their own kinds of error.
            raise RigError(f"its answer is not flrig's ({type(error).__name__})") from None
