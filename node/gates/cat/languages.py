"""The CAT protocols: how to build commands, and find the answers among other traffic. It does no I/O."""

import re
from collections.abc import Callable
from typing import NamedTuple

from node.gates.cat.models import Model

_USUAL_CONTROLLER = b"\xe0"
_SECOND_CONTROLLER = b"\xe1"


class RadioError(Exception):
    """The radio has not answered a command, or has not carried it out."""


class RefusedError(RadioError):
    pass


class Question(NamedTuple):
    command: bytes
    answer: re.Pattern[bytes] | None
    """A pattern for the answer, whose only group is the value. None for a command that gets no answer."""
    length: int = 0
    """The length of the answer in bytes, which rigctld needs to know in advance."""


Ask = Callable[[Question], bytes]


class Language:
    """The base class of the CAT protocols."""

    refusal: re.Pattern[bytes]
    cure = ""

    def value_in(self, heard: bytes, question: Question) -> bytes | None:
        """Return the value of the answer in `heard`, or None if the answer has not arrived yet."""
        assert question.answer
        if match := question.answer.search(heard):
            return match[1]
        if self.refusal.search(heard) or self.refuses_by_name(heard, question):
            raise RefusedError(self.refusal_message)
        return None

    @property
    def refusal_message(self) -> str:
        return f"the radio refuses the command; {self.cure}"

    def refuses_by_name(self, heard: bytes, question: Question) -> bool:
        """Whether the radio has sent a refusal that names this very command."""
        return False

    def has_linked_ports(self, ask: Ask) -> bool:
        """Whether the radio is known to repeat on one of its ports what is said on the other."""
        return False

    def share_line(self, is_shared: bool) -> None:
        """Keep our questions and answers apart from the logger's, if the protocol has a way to."""

    def identify(self, ask: Ask) -> None:
        """Check the radio's model.

        Raises `RadioError` for a different model, on which the inhibit command would change something else.
        """

    def set(self, ask: Ask, inhibit: bool) -> None:
        raise NotImplementedError

    def is_inhibited(self, ask: Ask) -> bool:
        raise NotImplementedError

    def is_keyed(self, ask: Ask) -> bool:
        raise NotImplementedError

    def frequency(self, ask: Ask) -> int:
        raise NotImplementedError


class Civ(Language):
    """Icom's CI-V protocol. Its addresses tell an answer apart from echoes and unsolicited messages."""

    cure = "update its firmware (an IC-7300 needs 1.42), or use another kind of gate"

    def __init__(self, address: int, usb_link: str = "") -> None:
        self._address = bytes([address])
        self._usb_link = bytes.fromhex(usb_link)
        self.share_line(False)

    def share_line(self, is_shared: bool) -> None:
        """Choose our controller address. On a shared line it differs from the one that loggers use.

        The radio sends each answer to the address that asked.
        """
        controller = _SECOND_CONTROLLER if is_shared else _USUAL_CONTROLLER
        self._to = b"\xfe\xfe" + self._address + controller
        self._from = re.escape(b"\xfe\xfe" + controller + self._address)
        self.refusal = re.compile(self._from + b"\xfa\xfd")

    def has_linked_ports(self, ask: Ask) -> bool:
        if not self._usb_link:
            return False
        return ask(self._reading(b"\x1a\x05" + self._usb_link, rb"[\x00\x01]", 1)) == b"\x00"

    def _reading(self, command: bytes, value: bytes, size: int) -> Question:
        answer = re.compile(self._from + re.escape(command) + b"(" + value + b")\xfd")
        return Question(self._to + command + b"\xfd", answer, 5 + len(command) + size)

    def set(self, ask: Ask, inhibit: bool) -> None:
        ask(
            Question(
                self._to + b"\x16\x66" + bytes([inhibit]) + b"\xfd", re.compile(self._from + b"(\xfb)\xfd"), 6
            )
        )

    def is_inhibited(self, ask: Ask) -> bool:
        return ask(self._reading(b"\x16\x66", rb"[\x00\x01]", 1)) == b"\x01"

    def is_keyed(self, ask: Ask) -> bool:
        return ask(self._reading(b"\x1c\x00", rb"[\x00\x01]", 1)) == b"\x01"

    def frequency(self, ask: Ask) -> int:
        digits = ask(self._reading(b"\x1c\x03", rb"[\x00-\x99]{5}", 5))[::-1].hex()
        if not digits.isdecimal():
            raise RadioError("its frequency is garbled; check the cable and the baud rate")
        return int(digits)


class Text(Language):
    """A CAT protocol whose commands are plain text that ends in a semicolon."""

    refusal = re.compile(rb"(?:^|;)\s*\?;")
    cure = "check the model and its firmware"

    def __init__(self, model: Model) -> None:
        self._model = model

    def refuses_by_name(self, heard: bytes, question: Question) -> bool:
        """Whether the command has come back with a question mark, as a K4 refuses `TS1;` with `TS1?;`."""
        repeated = re.escape(question.command.removesuffix(b";"))
        return re.search(rb"(?:^|[;\s\0])" + repeated + rb"\?;", heard) is not None

    def _reading(self, command: str, value: str, length: int) -> Question:
        if not command:
            raise RefusedError("the radio has no such command")
        return Question(command.encode(), re.compile(rf"(?:^|[;\s\0])({value});".encode()), length)

    def _digit(self, ask: Ask, command: str) -> bytes:
        return ask(self._reading(command, re.escape(command[:-1]) + "[0-9]", len(command) + 1))[-1:]

    def identify(self, ask: Ask) -> None:
        if wanted := self._model.identity:
            found = ask(self._reading("ID;", "ID[0-9]+", len(wanted))).decode() + ";"
            if found != wanted:
                raise RadioError(
                    f"the radio is {found} and not {wanted} so nothing was changed; name its own model"
                )

    def set(self, ask: Ask, inhibit: bool) -> None:
        ask(Question((self._model.inhibit if inhibit else self._model.permit).encode(), None))

    def is_inhibited(self, ask: Ask) -> bool:
        inhibit = self._model.inhibit[:-1]
        permit = self._model.permit[:-1]
        either = f"{re.escape(inhibit)}|{re.escape(permit)}"
        return ask(self._reading(self._model.read, either, len(inhibit) + 1)) == inhibit.encode()

    def is_keyed(self, ask: Ask) -> bool:
        return self._digit(ask, self._model.key) != b"0"

    def frequency(self, ask: Ask) -> int:
        vfo = "FB" if self._digit(ask, self._model.transmit_vfo) == b"1" else "FA"
        return int(ask(self._reading(f"{vfo};", f"{vfo}[0-9]{{9,11}}", 14))[2:])


def language_of(model: Model) -> Language:
    return Civ(int(model.civ, 16), model.usb_link) if model.civ else Text(model)
