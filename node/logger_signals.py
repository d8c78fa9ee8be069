"""What a logger has said about the signal of each of its radios. It does no I/O."""

from broker.messages import Brief


class LoggerSignals:
    def __init__(self) -> None:
        self.in_focus: str | None = None
        """What it last said of the radio that has the transmit focus, since the position's signal last changed."""
        self.statements = 0
        """Rises whenever the coordinator must act on what the logger has said."""
        self._of_radio: dict[str, str] = {}

    @property
    def summary(self) -> tuple[str | None, int]:
        return self.in_focus, self.statements

    def note(self, said: str | None, radio: str, has_focus: bool, signal: str | None, brief: Brief) -> None:
        """The logger has said which signal a radio is. `signal` is the position's."""
        if said:
            self._of_radio[radio] = signal if signal and said == brief.overruled else said
        if not has_focus and brief.follow_logger:
            return
        is_news = self._is_news(said, signal, brief) or brief.overruled is not None
        self.in_focus = said
        if said and said != brief.overruled and is_news and brief.follow_logger:
            self.statements += 1

    def move_focus(self, radio: str, signal: str | None, brief: Brief) -> None:
        """Each radio keeps its own signal. One that has stated none makes the position's signal a guess."""
        if brief.follow_logger and self._is_news(self._of_radio.get(radio), signal, brief):
            self.in_focus = self._of_radio.get(radio)
            self.statements += 1

    def on_new_signal(self, signal: str | None, radio: str, brief: Brief) -> None:
        """The position has another signal now. Unless that is a guess, it is the signal of the radio in focus."""
        self.in_focus = None
        if signal and not brief.signal_is_guess:
            self._of_radio[radio] = signal

    def _is_news(self, said: str | None, signal: str | None, brief: Brief) -> bool:
        """The position's signal may be about to change, if the coordinator has not yet answered the last statement."""
        return said != signal or brief.signal_is_guess or self.in_focus not in (None, said)
