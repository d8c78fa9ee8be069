"""A gate that sends the radio's own transmit-inhibit command over CAT.

The command latches and has no timeout, so every setting is read back before it is trusted.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from node.advice import Advice
from node.gates.cat.languages import Ask, Language, Question, RadioError, RefusedError
from node.gates.cat.ports import Port
from node.gates.state import GateState
from node.gates.wired import WiredGate, Wires

_READ_EVERY = 0.2
_SETTLING = 2.0
"""Seconds for which an inhibit is checked again, if an unconfirmed permit command may still take effect."""
_CHECK_LINK_EVERY = 5.0
_LINK_TRIES = 3
_PAUSE_WHILE_LINKED = 0.1
"""Seconds between polls of the key while the radio's ports are linked, so that the logger sees each poll."""
_LINKED = (
    "The radio's USB port is linked to its REMOTE jack, "
    "so a logger on the other one can misread the frequency. "
    'On the radio, open MENU > SET > Connectors > CI-V, and set CI-V USB Port to "Unlink from [REMOTE]".'
)


class Radio:
    """The CAT connection to one radio. Its methods block, and are called from the gate's own thread."""

    def __init__(self, language: Language, port: Port, is_menu: bool) -> None:
        self.frequency: int | None = None
        self.senses = False
        self._language = language
        self._port = port
        self._is_menu = is_menu
        self._is_open = self._permit_unread = self._tunes = self._is_probed = False
        self._inhibited: bool | None = None
        self._read_at = -math.inf
        self._unconfirmed: Question | None = None
        """The last command, if it is one that gets no answer unless it is refused."""
        self.has_linked_ports = False
        self._link_tries_left = 0
        self._link_checked_at = -math.inf

    @contextmanager
    def connect(self) -> Iterator[Wires]:
        """Open the port if necessary, identify the radio, and find out what it can report.

        The port stays open when the radio stops answering, because opening a port can key the radio briefly.
        """
        try:
            if not self._is_open:
                self._port.open()
                self._is_open = True
                self._is_probed = False
                self._link_tries_left = 0 if self._port.serves_logger else _LINK_TRIES
            self._language.identify(self._ask)
            self._inhibited = self._language.is_inhibited(self._ask)
            if not self._is_menu:
                self.switch(False)
            self._check_link()
            self._probe()
            yield self
        except RadioError:
            self.frequency = None
            raise
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self.frequency = None
        if self._is_open:
            self._is_open = False
            self._port.close()

    def switch(self, permit: bool) -> None:
        if self._inhibited == permit or (self._permit_unread and not permit):
            self._permit_unread |= permit
            self._language.set(self._ask, not permit)
            self._inhibited = not permit
            self._read_back()
            self._settle()
        self._permit_unread = False

    def keyed(self) -> bool:
        if time.monotonic() - self._read_at > _READ_EVERY:
            self._read_back()
            self.frequency = self._language.frequency(self._ask) if self._tunes else None
            self._check_link()
        return self.senses and self._language.is_keyed(self._ask)

    def _settle(self) -> None:
        until = time.monotonic() + _SETTLING
        while self._permit_unread and self._inhibited and time.monotonic() < until:
            time.sleep(_READ_EVERY)
            self._read_back()

    def _read_back(self) -> None:
        self._read_at = time.monotonic()
        if self._language.is_inhibited(self._ask) != self._inhibited:
            if self._inhibited and not self._is_menu:
                self._language.set(self._ask, True)
            state = "free to transmit" if self._inhibited else "inhibited"
            raise RadioError(f"the radio was found {state}; was it switched off, or changed at its panel?")

    def _check_link(self) -> None:
        """Ask the radio at intervals whether its USB and REMOTE ports are linked.

        The checks end when the radio says no, or has failed to answer several times.
        """
        is_due = time.monotonic() - self._link_checked_at > _CHECK_LINK_EVERY
        if not (self._link_tries_left and is_due):
            return
        self._link_checked_at = time.monotonic()
        try:
            self.has_linked_ports = self._language.has_linked_ports(lambda each: self._ask(each, tries=1))
        except RadioError:
            # Answers are often lost on linked ports, so a lost answer there does not use up a try.
            if not self.has_linked_ports:
                self._link_tries_left -= 1
            return
        self._language.share_line(self.has_linked_ports)
        if not self.has_linked_ports:
            self._link_tries_left = 0

    def _probe(self) -> None:
        """Find out whether the radio can report its key and its frequency."""
        if not self._is_probed:
            senses, tunes = (
                self._answers(ask) for ask in (self._language.is_keyed, self._language.frequency)
            )
            # Check that the radio still answers. If it does not, a failed probe above proves nothing.
            self._read_back()
            self.senses = senses
            self._tunes = tunes
            self._is_probed = True

    def _answers(self, question: Callable[[Ask], object]) -> bool:
        with suppress(RadioError):
            question(lambda each: self._ask(each, tries=1))
            return True
        return False

    def _ask(self, question: Question, tries: int = 2) -> bytes:
        """Send a command and return the answer, with a retry.

        An answer can be lost, and a refusal may have been meant for the logger.
        """
        try:
            return self._ask_once(question)
        except (TimeoutError, RefusedError) as error:
            if tries > 1:
                return self._ask(question, tries - 1)
            if isinstance(error, RefusedError):
                raise
            raise RadioError(
                "the radio does not answer in time; check its power, cable, baud rate, address and firmware"
            ) from None

    def _ask_once(self, question: Question) -> bytes:
        deadline = time.monotonic() + self._port.patience
        unconfirmed = self._unconfirmed
        self._unconfirmed = None if question.answer else question
        earlier = self._port.send(question)
        heard = b""
        while question.answer:
            heard = heard[-4096:] + self._port.receive()
            if time.monotonic() > deadline:
                raise TimeoutError
            if unconfirmed and self._language.refuses_by_name(earlier + heard, unconfirmed):
                # The earlier command was refused. A RefusedError would make `_ask` repeat the present
                # command, which would hide that refusal.
                raise RadioError(self._language.refusal_message)
            if (value := self._language.value_in(heard, question)) is not None:
                return value
        return b""


class CatGate(WiredGate):
    latches = True
    _retry = 0.05
    _fault_lasts = 3.0

    def __init__(self, name: str, spec: str, language: Language, port: Port, is_menu: bool) -> None:
        self._radio = Radio(language, port, is_menu)
        super().__init__(name, self._radio.connect, senses=False)
        self._spec = spec
        self._pause = self._usual_pause = port.pause
        self.only_band_waits = is_menu
        self._frees = False
        self._left_free: bool | None = None
        if is_menu:
            self._wanted = (0, True)

    def set(self, band: str | None, now: float) -> None:
        self.senses = self._radio.senses
        self._pause = _PAUSE_WHILE_LINKED if self._radio.has_linked_ports else self._usual_pause
        if not self.only_band_waits:
            super().set(band, now)

    def advise(self, advice: Advice) -> None:
        """If the inhibit is a menu item, switch it according to the advice.

        Each switch writes to the radio's flash memory, so short waits for an answer or a partner are skipped.
        """
        if self.only_band_waits:
            stays = advice.hopeful or self._fault is not None
            permits = advice.state != "wait" or (stays and self._wanted[1])
            super().set("any" if permits else None, time.monotonic())

    def state(self, now: float) -> GateState:
        warning = _LINKED if self._radio.has_linked_ports else None
        state = replace(super().state(now), frequency=self._radio.frequency, warning=warning)
        return replace(state, stance="advised") if self.only_band_waits else state

    def stop(self, free: bool = False) -> str | None:
        self._frees = free
        super().stop()
        if not self._thread.is_alive():
            self._radio.close()
        by_hand = f'multiop gate-test --gate "{self._spec}" --free'
        if self._left_free is None:
            return f"The radio does not answer, and may be left inhibited. To free it: {by_hand}"
        return (
            None
            if self._left_free
            else f"The radio is left inhibited, as the contest is on. To free it: {by_hand}"
        )

    def _let_go(self, wires: Wires) -> None:
        wires.switch(self._frees)
        self._left_free = self._frees
