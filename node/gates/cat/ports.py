"""The connections to a radio: a serial port, TCP, or rigctld.

Their methods block, and raise `OSError` when the connection is lost.
"""

import re
import select
import socket

import serial

from broker.addresses import LOOPBACK, Address
from node.gates.cat.languages import Question

_CONNECTING = 1.0
_TRIES = 6


class Port:
    patience = 0.4
    """Seconds to wait for an answer."""
    pause = 0.025
    """Seconds between polls of the key."""
    serves_logger = False
    """Whether the logger uses this same port, through a program that keeps its traffic apart from ours."""

    def open(self) -> None:
        raise NotImplementedError

    def send(self, question: Question) -> bytes:
        """Send the command. Return any bytes that arrived before it, which cannot be its answer."""
        raise NotImplementedError

    def receive(self) -> bytes:
        """Wait briefly, and return the bytes that have arrived."""
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError


class SerialPort(Port):
    def __init__(self, device: str, baud: int, rts: bool) -> None:
        self._port = serial.Serial(None, baud, timeout=0.02, write_timeout=self.patience, exclusive=True)
        # Keep DTR and RTS low where possible, because a radio can be set to key on either line.
        self._port.port, self._port.dtr, self._port.rts = (
            device,
            False,
            rts,
        )

    def open(self) -> None:
        self._port.open()

    def send(self, question: Question) -> bytes:
        earlier: bytes = self._port.read(self._port.in_waiting)
        self._port.write(question.command)
        return earlier

    def receive(self) -> bytes:
        return self._port.read(self._port.in_waiting or 1)

    def close(self) -> None:
        self._port.close()


class TcpPort(Port):
    def __init__(self, address: Address) -> None:
        self._address = address._replace(host=LOOPBACK) if address.host == "localhost" else address

    def open(self) -> None:
        self._socket = socket.create_connection(self._address, _CONNECTING)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, question: Question) -> bytes:
        earlier = self._read(0)
        self._socket.sendall(question.command)
        return earlier

    def receive(self) -> bytes:
        return self._read(0.02)

    def _read(self, wait: float) -> bytes:
        if not select.select([self._socket], [], [], wait)[0]:
            return b""
        if not (data := self._socket.recv(65536)):
            raise ConnectionError("the connection was closed")
        return data

    def close(self) -> None:
        self._socket.close()


class RigctldPort(TcpPort):
    """A connection through rigctld, which the logger also uses.

    The `W` command of rigctld passes our command to the radio, and reads back a given number of bytes.
    """

    patience = 1.0
    pause = 0.1
    serves_logger = True
    _echoes = False

    def send(self, question: Question) -> bytes:
        """Send the command, and keep its answer for `receive`.

        An echo or an unsolicited message uses up the bytes that rigctld reads. The command is then repeated.
        """
        for _ in range(_TRIES):
            self._answer = self._pass_on(question)
            if not (self._answer and question.answer) or question.answer.search(self._answer):
                break
            self._echoes |= question.command[:5] in self._answer
        self._echoes &= bool(self._answer)
        return b""

    def receive(self) -> bytes:
        answer = self._answer
        self._answer = b""
        if not answer:
            raise TimeoutError
        return answer

    def _pass_on(self, question: Question) -> bytes:
        is_text = re.fullmatch(rb"[!-~]+", question.command)
        command = (
            question.command.decode() if is_text else "".join(f"\\0x{byte:02X}" for byte in question.command)
        )
        self._read(0)
        self._socket.sendall(
            f"W {command} {question.length + self._echoes * len(question.command)}\n".encode()
        )
        line = b""
        while not line.endswith((b"\n", b"\0")):
            if not (more := self._read(self.patience)) or len(line) > 4096:
                # rigctld sends nothing if the radio's answer is shorter than expected, as a refusal is.
                return b""
            line += more
        return passed_back(line)


def passed_back(line: bytes) -> bytes:
    """Extract the radio's own bytes from a line that rigctld has sent."""
    if codes := re.findall(rb"\\0x([0-9A-Fa-f]{2})", line):
        return bytes.fromhex(b"".join(codes).decode())
    return b"" if line.startswith(b"RPRT") else line.strip(b"\r\n\0")
