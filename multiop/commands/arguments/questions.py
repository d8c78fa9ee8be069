"""Asks the user for values that no flag gave, and asks again after a wrong answer."""

import re
import sys
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

from contest.calls.countries import Countries
from contest.errors import InputError
from contest.logs.header_checks import NEED_A_LOCATION
from contest.rules.contests import Category, Contest
from contest.rules.loading import contest_ids, load_contest
from contest.rules.schedule import Period
from contest.rules.sides import is_home
from contest.rules.values import itu_zone_of, square_of, zone_of
from contest.text import listed, plain
from contest.times import date_and_time
from coordinator.station.settings import is_call
from multiop.commands.arguments.flags import parse_start
from system.console import is_input_waiting

T = TypeVar("T")

_SENT = {"name": "name", "area": "state or province", "power": "power, such as KW or 100,", "itu": "ITU zone"}


class UnansweredError(InputError):
    """Nobody is there to answer."""


class Questions:
    def __init__(
        self, can_ask: bool | None = None, meanwhile: Callable[[str], str | None] | None = None
    ) -> None:
        """`meanwhile` is polled during a question. If it returns a value for the flag, that is the answer."""
        self.can_ask = bool(sys.stdin and sys.stdin.isatty()) if can_ask is None else can_ask
        self._meanwhile = meanwhile

    def _answer(self, flag: str, prompt: str) -> str | None:
        if self._meanwhile is None:
            return input(prompt).strip()
        print(prompt, end="", flush=True)
        while not is_input_waiting(0.1):
            if known := self._meanwhile(flag):
                print(plain(f"{known} (from the logger)"))
                return known
        return input().strip() or self._meanwhile(flag)

    def ask(
        self, flag: str, given: str | None, question: str, read: Callable[[str], T], usual: str | None = None
    ) -> T:
        """Return the given value or the user's answer, as parsed by `read`.

        `read` raises `InputError` for a wrong answer. `usual` is the default for an empty answer, and also
        when nobody can be asked.
        """
        if given is not None:
            return read(given)
        while self.can_ask:
            try:
                answer = self._answer(flag, f"{question}{f' [{usual}]' if usual else ''}: ") or usual
                if answer is not None:
                    return read(answer)
            except (EOFError, OSError, RuntimeError):
                self.can_ask = False
            except InputError as error:
                print(plain(str(error)))
        if usual is None:
            raise UnansweredError(f"{flag} is missing. {question}: give it with {flag}")
        return read(usual)

    def call(self, given: str | None) -> str:
        def read(text: str) -> str:
            if not is_call(text.upper()):
                raise InputError(f'call is "{text}"; write the station\'s call, such as "UT0XXX"')
            return text.upper()

        return self.ask("--call", given, "The station's call", read)

    def contest(self, given: str | None) -> tuple[str, Contest]:
        """Return the name as it was typed, which may be the path of a rule file, and the contest."""
        return self.ask(
            "--contest",
            given,
            f"Contest ({', '.join(contest_ids())})",
            lambda text: (text, load_contest(text)),
        )

    def category(self, given: str | None, contest: Contest, year: int) -> Category:
        choices = ", ".join(each.id for each in contest.categories if each.exists_in(year))
        return self.ask(
            "--category", given, f"Category ({choices})", lambda text: contest.category(text, year)
        )

    def grid(self, given: str | None, contest: Contest) -> str | None:
        def read(text: str) -> str:
            if not square_of(text):
                raise InputError(f'grid is "{text}"; write the station\'s square, such as "KO50"')
            return text.upper()

        needed = given or "grid" in contest.exchange
        return self.ask("--grid", given, "The station's grid square", read) if needed else None

    def zone(self, given: int | None, call: str, contest: Contest, countries: Countries) -> int | None:
        """Return the given zone, or ask for the zone if the call's country has several."""

        def read(text: str) -> int | None:
            if text and not zone_of(text):
                raise InputError(f'the zone is "{text}"; write a number from 1 to 40')
            return zone_of(text)

        home = countries.locate(call)
        if given is not None or not (
            self.can_ask and home and "zone" in _own_fields(call, contest, countries)
        ):
            return given
        if len(countries.zones(home)) == 1:
            return None
        return self.ask("--zone", None, "The station's CQ zone", read, str(home.zone))

    def sent(
        self, call: str, contest: Contest, countries: Countries, known: Mapping[str, str]
    ) -> dict[str, str]:
        """Ask for the rest of the station's own exchange.

        What is left unanswered can be set before export.
        """

        def read(field: str, text: str) -> str:
            if text and not (
                itu_zone_of(text) if field == "itu" else re.fullmatch(r"[A-Za-z0-9]{1,20}", text)
            ):
                raise InputError(
                    f'"{text}" will not do; write {"a number from 1 to 90" if field == "itu" else "one word"}'
                )
            return text.upper()

        home = countries.locate(call)
        is_dx = contest.needs_countries and not (
            is_home(contest.home, home) or (home and home.prefix in NEED_A_LOCATION)
        )
        fields = [
            f for f in _own_fields(call, contest, countries) if f in _SENT and not (f == "area" and is_dx)
        ]
        answers = {
            field: known.get(field)
            or self.ask("The answer", None, f"The {_SENT[field]} that you send", partial(read, field), "")
            for field in fields
        }
        return {field: answer for field, answer in answers.items() if answer}

    def power(self, given: str | None, category: Category) -> str:
        def read(text: str) -> str:
            if text.lower() not in ("high", "low", "qrp"):
                raise InputError(f'the power is "{text}"; write {listed(category.powers, "or")}')
            return text.lower()

        only = category.powers[0] if len(category.powers) == 1 else None
        return self.ask(
            "--power", given or only, f"Power ({', '.join(category.powers)})", read, category.powers[0]
        )

    def yes(self, flag: str, given: str | None, question: str, usual: str) -> bool:
        def read(text: str) -> bool:
            if text.lower() not in ("yes", "y", "no", "n"):
                raise InputError(f'{flag} is "{text}"; write yes or no')
            return text.lower().startswith("y")

        return self.ask(flag, given, f"{question} (yes, no)", read, usual)


def _own_fields(call: str, contest: Contest, countries: Countries) -> tuple[str, ...]:
    return contest.fields_sent(is_home(contest.home, countries.locate(call)))


def period_of(contest: Contest, start: str | None) -> Period:
    schedule = contest.schedule
    return schedule.starting(parse_start(start)) if start else schedule.next_running(time.time())


def period_lines(period: Period) -> list[str]:
    span = f"From {date_and_time(period.start)} to {date_and_time(period.end - 60)} UTC"
    past = (
        "Warning: that period is in the past, so every QSO made now is out-of-period. "
        "To try things today, use --start now"
    )
    return [span, past] if period.end <= time.time() else [span]
