"""A shack's network: PCs in network namespaces of the test's own, each with a cable to one switch.

No PC has a route out of that network. All have this machine's host name, so on each PC the name in an
invite leads back to that PC itself, as the address of a virtual adapter does in a real shack.
"""

import socket
import subprocess
from contextlib import ExitStack, closing, suppress

from tests.support.live import MULTIOP, LiveNode, LiveStation, multiop
from tests.support.namespaces import Namespace
from tests.support.shared import program

BROADCAST = "10.78.0.255"
LOGGER_PORT = 12060


def _ip(namespace, *arguments):
    with namespace.entered():
        subprocess.run([program("ip"), *arguments], check=True)


class Lan(ExitStack):
    """Leaving it ends every process that its PCs started."""

    def __init__(self, root):
        super().__init__()
        self._root = root
        self._count = 0
        self._switch = self.enter_context(closing(Namespace()))
        _ip(self._switch, "link", "add", "name", "switch", "type", "bridge")
        _ip(self._switch, "link", "set", "dev", "switch", "up")

    def add_pc(self, name):
        self._count += 1
        namespace = self.enter_context(closing(Namespace()))
        port = f"port{self._count}"
        far_end = ["peer", "name", "eth0", "netns", namespace.path]
        _ip(self._switch, "link", "add", "name", port, "type", "veth", *far_end)
        _ip(self._switch, "link", "set", "dev", port, "master", "switch", "up")
        _ip(namespace, "link", "set", "dev", "eth0", "up")
        pc = LanPc(self._root / name, namespace, f"10.78.0.{self._count}", self._switch, port)
        pc.get_address()
        return self.enter_context(pc)


class LanPc(LiveStation):
    """One PC. Its programs use the default ports, on every address."""

    def __init__(self, root, namespace, host, switch, port):
        root.mkdir()
        super().__init__(root, broker="default")
        self.host = host
        self.entered = namespace.entered
        self._namespace = namespace
        self._switch = switch
        self._port = port

    def get_address(self):
        _ip(self._namespace, "address", "add", f"{self.host}/24", "broadcast", BROADCAST, "dev", "eth0")

    def lose_address(self):
        _ip(self._namespace, "address", "flush", "dev", "eth0")

    def pull_cable(self):
        _ip(self._switch, "link", "set", "dev", self._port, "down")

    def plug_in(self):
        _ip(self._switch, "link", "set", "dev", self._port, "up")

    def run(self, *arguments):
        """Run a command that must succeed, and return its output."""
        with self.entered():
            done = multiop(*arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def init(self, *arguments, **options):
        with self.entered():
            return super().init(*arguments, **options)

    def spawn(self, *arguments, **options):
        with self.entered():
            return super().spawn(*arguments, **options)

    def status(self):
        with self.entered():
            return super().status()

    def start(self, *flags):
        self.server = self.spawn("start", [*MULTIOP, "start", self.folder, "--headless", *flags])
        self.server.says("Serving")

    def become_spare_of(self, first):
        self.start("--spare", first.run("invite", first.folder, "--spare"))

    def start_node(self, invite, *flags):
        command = [*MULTIOP, "node", invite, "--data", self.root / "node", "--headless", *flags]
        with self.entered():
            node = LiveNode([*command, "--n1mm", LOGGER_PORT], self.root / "node.out", LOGGER_PORT, None)
        self.processes.append(node)
        return node

    def send(self, datagram, hosts=("127.0.0.1",)):
        """Send as a logger on this PC does, which takes no notice of a PC that it cannot reach."""
        with self.entered(), socket.socket(type=socket.SOCK_DGRAM) as logger:
            logger.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            for host in hosts:
                with suppress(OSError):
                    logger.sendto(datagram, (host, LOGGER_PORT))
