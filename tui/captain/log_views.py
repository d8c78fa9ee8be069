"""The Log and Violations views: a searchable list of QSOs, from which the captain amends one."""

from typing import ClassVar

from msgspec import structs
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input

from broker import wording
from broker.status import LoggedQso, LogPage, Status
from broker.topics import CAPTAIN
from contest.language import _, template
from contest.review.analysis import Analysis
from contest.text import counted
from tui.captain import live_lines
from tui.captain.view import View
from tui.dialogs import Choose
from tui.lines import BAD, CAUTION, Line, Lines
from tui.station_app import StationApp


class _Rows(Lines, can_focus=True):
    pass


class LogView(View):
    TITLE = template("Log")
    BINDINGS: ClassVar[list[BindingType]] = [
        ("slash", "search", template("Search")),
        ("x", "x_qso", "X-QSO"),
        ("r", "relabel", template("Relabel")),
        Binding("escape", "end_search", "End search", show=False),
        *(
            Binding(key, f"move({rows})", show=False)
            for key, rows in {
                "up": -1,
                "down": 1,
                "pageup": -15,
                "pagedown": 15,
                "home": -500,
                "end": 500,
            }.items()
        ),
    ]
    app: StationApp

    def compose(self) -> ComposeResult:
        self._page = LogPage(0, [])
        self._chosen = ""
        self._fetched = ("", -1)
        self._rows = _Rows(_(self.TITLE))
        self._detail = Lines(_("Selected"), id="detail")
        self._search = Input(
            placeholder="Call, operator, position, band, signal, 12:3, dupe...", compact=True, max_length=64
        )
        self._search.display = self._search.cursor_blink = False
        self.FETCH_EVERY = 1.0
        yield from (self._rows, self._detail, self._search)

    async def fetch(self) -> None:
        wanted = (self._search.value, self.client.status.revision if self.client.status else 0)
        if wanted != self._fetched:
            self._page = await self.client.ask(LogPage, self.TITLE.lower(), text=wanted[0])
            self._fetched = wanted

    @property
    def _cursor(self) -> int:
        return next((row for row, qso in enumerate(self._page.qsos) if qso.key == self._chosen), 0)

    @property
    def _selected(self) -> LoggedQso | None:
        return self._page.qsos[self._cursor] if self._page.qsos else None

    def show(self, status: Status) -> None:
        if self._fetched[1] < 0:
            self._rows.show([[_("Asking the captain's PC.")]])
            return
        qsos = self._page.qsos
        cursor = self._cursor
        height = max(1, self._rows.size.height - 1)
        top = cursor // height * height
        rows = [
            live_lines.log_row(qso, row == cursor) for row, qso in enumerate(qsos[top : top + height], top)
        ]
        more = f", the latest {len(qsos)} listed" if self._page.total > len(qsos) else ""
        if self.TITLE == "Violations" and status.blanks_line:
            more += f"; {status.blanks_line}"
        count = f"{self._page.total:,}"
        unclaimed = self._page.total - status.qsos
        if self.TITLE == "Log" and self._fetched == ("", status.revision) and unclaimed > 0:
            count = f"{status.qsos:,}, and {counted(unclaimed, 'X-QSO')}"
        self._rows.show([live_lines.LOG_HEADING, *rows] if rows else [[_("none")]], count + more)
        self._detail.show(_details(self._selected) if self._selected else [])

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        signals = self.client.status.named_signals if self.client.status else []
        allowed = {"x_qso": True, "relabel": len(signals) > 1}
        return action not in allowed or (allowed[action] and self.client.invite.user == CAPTAIN)

    def action_move(self, rows: int) -> None:
        if qsos := self._page.qsos:
            self._chosen = qsos[min(len(qsos) - 1, max(0, self._cursor + rows))].key
            self.redraw()

    def action_search(self) -> None:
        self._search.display = True
        self._search.focus()

    def action_end_search(self) -> None:
        self._search.clear()
        self._search.display = False
        self._rows.focus()

    def on_input_changed(self) -> None:
        self._chosen = ""
        self.fetch_now()

    def on_input_submitted(self) -> None:
        self._rows.focus()

    @work(exclusive=True, group="dialogs")
    async def action_x_qso(self) -> None:
        if qso := self._selected:
            question = (
                _("Claim {qso} again?", qso=_named(qso))
                if qso.x_qso
                else _("Mark {qso} X-QSO?", qso=_named(qso))
            )
            await self.app.give(question, "claim" if qso.x_qso else "x-qso", key=qso.key)

    @work(exclusive=True, group="dialogs")
    async def action_relabel(self) -> None:
        if (qso := self._selected) and self.client.status:
            others = {
                s.name: wording.signal_name(s.name)
                for s in self.client.status.signals
                if s.name != qso.signal
            }
            signal = (
                next(iter(others))
                if len(others) == 1
                else await self.app.push_screen_wait(Choose(_("Which transmitter made it?"), others))
            )
            if signal:
                question = _(
                    "Relabel {qso} as {signal}? Do so only if {signal} really made it.",
                    qso=_named(qso),
                    signal=others[signal],
                )
                await self.app.give(question, "relabel", key=qso.key, signal=signal)


class ViolationsView(LogView):
    TITLE = template("Violations")
    _listed = -1

    def compose(self) -> ComposeResult:
        self._chores = Lines(_("To do"), id="chores")
        self._chores.display = False
        yield self._chores
        yield from super().compose()

    async def fetch(self) -> None:
        await super().fetch()
        if self._listed != self._fetched[1]:
            chores = wording.chores(await self.client.ask(Analysis, "analysis"))
            self._listed = self._fetched[1]
            self._chores.display = bool(chores)
            self._chores.show([[chore] for chore in chores], str(len(chores)))


def _named(qso: LoggedQso) -> str:
    return f"{qso.call} ({qso.time:%a %H:%M}, {qso.band or 'out of band'})"


def _details(qso: LoggedQso) -> list[Line]:
    if qso.violation:
        return [
            [
                (
                    f"{qso.call}, costing {f'{qso.cost:,}' if qso.violation.removed else 'the category'}: ",
                    BAD,
                ),
                qso.violation.message,
            ],
            [qso.violation.remedy],
        ]
    where = (
        f"{qso.frequency / 1000:.1f} kHz, "
        f"by {qso.operator or 'an unnamed operator'} at {qso.position or 'an unknown position'}"
    )
    return [
        [(f"{qso.call} ", "bold"), f"{qso.exchange}, {qso.time:%Y-%m-%d %H:%M:%S}, {where}"],
        ["Worth: ", live_lines.qso_remark(structs.replace(qso, warnings=()), True)],
        *([(warning, CAUTION)] for warning in qso.warnings),
    ]
