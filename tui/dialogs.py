"""Questions that a screen asks before it acts."""

from collections.abc import Sequence
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import VerticalGroup, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList, Static

from contest.language import _, template
from tui.lines import Keys, Line, content


class Confirm(ModalScreen[bool]):
    BINDINGS: ClassVar[list[BindingType]] = [
        ("y", "dismiss(True)", template("Yes")),
        ("n,escape", "dismiss(False)", template("No")),
    ]

    def __init__(self, question: str) -> None:
        super().__init__()
        self.question = question

    def compose(self) -> ComposeResult:
        yield Static(content([self.question, ("  y/n", "bold")]), classes="dialog")
        yield Keys()


class Choose(ModalScreen[str | None]):
    """A menu whose result is the key of the chosen item, or None if it is cancelled."""

    BINDINGS: ClassVar[list[BindingType]] = [("escape", "dismiss(None)", template("Cancel"))]

    def __init__(self, question: str, choices: dict[str, str]) -> None:
        super().__init__()
        self._question = question
        self._choices = choices

    def compose(self) -> ComposeResult:
        with VerticalGroup(classes="dialog"):
            yield Static(content([(self._question, "bold"), "  ↑ ↓ Enter"]))
            yield OptionList(*(content([text]) for text in self._choices.values()), compact=True)
        yield Keys()

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(list(self._choices)[event.option_index])


class Ask(ModalScreen[str | None]):
    BINDINGS: ClassVar[list[BindingType]] = [("escape", "dismiss(None)", template("Cancel"))]

    def __init__(self, question: str) -> None:
        super().__init__()
        self._question = question

    def compose(self) -> ComposeResult:
        with VerticalGroup(classes="dialog"):
            yield Static(content([(self._question, "bold"), "  " + _("then Enter")]))
            yield Input(compact=True, max_length=64)
        yield Keys()

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.dismiss(event.value.strip())


class Leaflet(ModalScreen[None]):
    """A dialog that only shows text. The screen behind it keeps updating."""

    BINDINGS: ClassVar[list[BindingType]] = [
        ("escape,enter,q,w,question_mark", "dismiss(None)", template("Close"))
    ]

    def __init__(self, lines: Sequence[Line]) -> None:
        super().__init__()
        self._lines = lines

    def compose(self) -> ComposeResult:
        yield VerticalScroll(Static(Content("\n").join(map(content, self._lines))), classes="leaflet")
        yield Keys()
