"""What the words on the screens mean."""

from contest.language import _


def meanings(with_bands: bool) -> list[tuple[str, str]]:
    """Each word on a screen that may need explaining, with its meaning."""
    words = [
        ("GO", _("You may transmit.")),
        ("READY", _("You may transmit. Your turn starts as you key.")),
        ("NO-MULT", _("Do not work the typed call. It would not count.")),
        ("WAIT", _("Do not transmit. The screen says why.")),
        ("STALE", _("The link is lost. Do not trust this screen.")),
    ]
    bands = [
        (f"{_('free')}, {_('ready')}", _("You may move to that band.")),
        (_("busy"), _("A partner is transmitting there.")),
        (_("in use"), _("Another transmitter has that band.")),
        (_("listen"), _("Listen first, then take the band.")),
        (f"MULT, {_('mult?')}", _("The typed call is a multiplier, or may be.")),
    ]
    return words + bands if with_bands else words


def gate_meanings() -> list[tuple[str, str]]:
    """Return the words that appear only at a position with its own node, each with its meaning."""
    return [
        (_("gated"), _("A gate stops this radio during WAIT.")),
        (_("guarded"), _("The logger's keys are stopped, but not the paddle.")),
    ]
