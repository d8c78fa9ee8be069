"""A Raspberry Pi's pin as the gate, with another pin sensing the key. Pins have their BCM numbers."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from node.gates.wired import Wires


@dataclass
class GpioWires:
    pin: int
    sense: int | None
    inverted: bool
    sense_inverted: bool

    @contextmanager
    def connect(self) -> Iterator[Wires]:
        """Claim the pins. By default the sense pin is pulled up, and the radio's keying output grounds it."""
        from gpiozero import BadPinFactory, InputDevice, OutputDevice, PinFactoryFallback

        warnings.simplefilter("ignore", PinFactoryFallback)
        with ExitStack() as pins:
            try:
                self._gate = pins.enter_context(OutputDevice(self.pin, active_high=not self.inverted))
            except BadPinFactory:
                raise OSError(
                    'no pins are found; it needs a Raspberry Pi, and: pip install ".[gpio]"'
                ) from None
            self._key = None
            if self.sense is not None:
                self._key = pins.enter_context(InputDevice(self.sense, pull_up=not self.sense_inverted))
            yield self

    def switch(self, permit: bool) -> None:
        self._gate.value = permit

    def keyed(self) -> bool:
        return self._key is not None and bool(self._key.is_active)
