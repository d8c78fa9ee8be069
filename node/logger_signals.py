"""Tracks which signal, such as RUN or MULT, a logger assigns to each of its radios. It does no I/O."""

from broker.messages import Brief


class LoggerSignals:
    def __init__(self) -> None:
        self.in_focus: str | None = None
        """The signal that the logger last gave for the radio that has the transmit focus.

        It is reset whenever the position's signal changes.
        """
        self.statements = 0
        """A counter that rises whenever the coordinator must act on what the logger has said."""
        self._of_radio: dict[str, str] = {}

    @property
    def summary(self) -> tuple[str | None, int]:
        return self.in_focus, self.statements

    def note(self, said: str | None, radio: str, has_focus: bool, signal: str | None, brief: Brief) -> None:
        """Record that the logger gives `radio` the signal `said`. `signal` is the position's own."""
        if said:
            self._of_radio[radio] = signal if signal and said == brief.overruled else said
        if not has_focus and brief.follow_logger:
            return
        is_news = self._is_news(said, signal, brief) or brief.overruled is not None
        self.in_focus = said
        if said and said != brief.overruled and is_news and brief.follow_logger:
            self.statements += 1

    def move_focus(self, radio: str, signal: str | None, brief: Brief) -> None:
        """Handle a move of the transmit focus to `radio`.

        Each radio keeps its own signal. If this radio has none yet, the position's signal becomes a guess.
        """
        if brief.follow_logger and self._is_news(self._of_radio.get(radio), signal, brief):
            self.in_focus = self._of_radio.get(radio)
            self.statements += 1

    def on_new_signal(self, signal: str | None, radio: str, brief: Brief) -> None:
        """Handle a change of the position's signal.

        Unless the new signal is a guess, it also becomes the signal of the radio in focus.
        """
        self.in_focus = None
        if signal and not brief.signal_is_guess:
            self._of_radio[radio] = signal

    def _is_news(self, said: str | None, signal: str | None, brief: Brief) -> bool:
        """Whether the coordinator needs to be told of `said`.

        Even the position's present signal is news after a different statement, because the coordinator may
        not have answered that statement yet.
        """
        return said != signal or brief.signal_is_guess or self.in_focus not in (None, said)
