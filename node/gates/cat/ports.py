"""The ways to a radio: a serial port, TCP, or rigctld. Each blocks, and raises `OSError` when it has gone."""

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
    """Seconds for an answer."""
    pause = 0.025
    """Between two looks at the key."""
    serves_logger = False
    """The logger reaches the radio through this same port, and something between keeps the two apart."""

    def open(self) -> None:
        raise NotImplementedError

    def send(self, question: Question) -> bytes:
        """Send the command. Return whatever had come before, which is no answer to it."""
        raise NotImplementedError

    def receive(self) -> bytes:
        """Whatever comes in a moment."""
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError


class SerialPort(Port):
    def __init__(self, device: str, baud: int, rts: bool) -> None:
        self._port = serial.Serial(None, baud, timeout=0.02, write_timeout=self.patience, exclusive=True)
        self._port.port, self._port.dtr, self._port.rts = (
            device,
            False,
            rts,
        )  # a radio can be set to key on either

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
    """Its `W` passes a command on, and reads as many bytes as it is told. The logger shares this link."""

    patience = 1.0
    pause = 0.1
    serves_logger = True
    _echoes = False

    def send(self, question: Question) -> bytes:
        """An echo, or what the radio says unasked, uses up the count. It is then asked again."""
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
                return b""  # it says nothing if the radio's answer is short, as a refusal is
            line += more
        return passed_back(line)


def passed_back(line: bytes) -> bytes:
    """The radio's bytes in one of rigctld's answers."""
    if codes := re.findall(rb"\\0x([0-9A-Fa-f]{2})", line):
        return bytes.fromhex(b"".join(codes).decode())
    return b"" if line.startswith(b"RPRT") else line.strip(b"\r\n\0")
