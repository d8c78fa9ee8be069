"""Styled lines of text, and the widget that shows them.

All text reaches a screen through this module, and none of it is interpreted as markup.
"""

import textwrap
from collections.abc import Sequence

from rich.cells import cell_len, set_cell_size
from textual.app import ComposeResult
from textual.content import Content
from textual.geometry import Size
from textual.widget import Widget
from textual.widgets import Footer

from broker.wording import Phrase
from contest.language import _
from contest.text import plain

Span = str | tuple[str, str]
"""Text, or text and its style."""
Line = Sequence[Span]

GOOD, BAD, CAUTION, FAINT = "bold $text-success", "bold $text-error", "bold $text-warning", "#9a9a9a"
GO, STOP, HEED = "bold #000000 on $success", "bold #ffffff on #b00020", "bold #000000 on $warning"


TONES = {"": "", "good": GOOD, "caution": CAUTION, "bad": BAD, "faint": FAINT}
LEVELS = {"alarm": STOP, "unseen": STOP, "warning": HEED, "notice": "bold", "seen": FAINT, "ended": FAINT}


def level_name(level: str) -> str:
    """The label before an alert or an incident."""
    names = {
        "alarm": _("ALARM"),
        "unseen": _("NEW"),
        "warning": _("WARNING"),
        "notice": _("NOTICE"),
        "seen": _("seen"),
        "ended": _("ended"),
    }
    return names[level]


def span(phrase: Phrase, width: int | None = None) -> Span:
    return cell(phrase.text, width) if width else phrase.text, TONES[phrase.tone]


def cell(text: str, width: int) -> str:
    """Pad or cut text to the width of a column, and add a space after it."""
    text = plain(text)
    return (
        set_cell_size(text, width - 1) + "…" if cell_len(text) > width else set_cell_size(text, width)
    ) + " "


def content(line: Line) -> Content:
    return Content.assemble(*(plain(s) if isinstance(s, str) else (plain(s[0]), s[1]) for s in line))


def rows_for(lines: Sequence[Line], width: int) -> int:
    """Return the number of rows that the lines take when they are wrapped."""
    return sum(len(textwrap.wrap(content(line).plain, max(10, width))) for line in lines)


class Keys(Footer):
    """The row of keys. Their descriptions are fixed when a class is defined, so they are translated here."""

    def compose(self) -> ComposeResult:
        for key in super().compose():
            if hasattr(key, "description"):
                key.description = _(key.description)
            yield key


class Lines(Widget):
    """A box of lines. It is redrawn only when the lines change, so that an idle screen does no work."""

    def __init__(self, title: str = "", id: str | None = None) -> None:
        super().__init__(id=id, classes="box" if title else "")
        self._title = self._shown_title = title
        self._lines: Sequence[Line] = []
        self.border_title = title or None

    @property
    def text(self) -> str:
        return self.render().plain

    def show(self, lines: Sequence[Line], note: str = "") -> None:
        title = f"{self._title}: {note}" if note else self._title
        if title != self._shown_title:
            self._shown_title = title
            self.border_title = content([title])
        if lines != self._lines:
            resized = len(lines) != len(self._lines) or self.styles.text_wrap == "wrap"
            self._lines = lines
            self.refresh(layout=resized)

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return super().get_content_height(container, viewport, width) if self._lines else 0

    def render(self) -> Content:
        return Content("\n").join(map(content, self._lines))
