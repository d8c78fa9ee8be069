"""What the first-start page shows, and what `start` does with its answers."""

import threading
import time
from collections.abc import Sequence

from broker.addresses import Address
from contest.calls.countries import is_maritime
from contest.calls.country_files import read_countries
from contest.errors import InputError
from contest.rules.loading import contest_ids, load_contest
from contest.times import moment
from multiop.commands.arguments.learning import Learner
from multiop.commands.arguments.questions import Questions
from multiop.hosts.listening import set_up_advice
from node.sources.udp import UdpSource
from system import firewall
from watch.overhearing import Overheard
from web.first_start import FirstStart, Progress

_SILENCE_IS_ODD_AFTER = 20.0


class FirstStartPage:
    def __init__(
        self, learner: Learner, heard: Overheard, sources: Sequence[UdpSource], site: Address
    ) -> None:
        self._learner = learner
        self._heard = heard
        self._site = site
        self._set_up = set_up_advice(sources)
        self._began = time.monotonic()
        self._firewall: list[str] = []
        ports = [("UDP", source.address.port, "the loggers") for source in sources]
        ports.append(("TCP", site.port, "the pages"))
        # Asking Windows about its network takes seconds.
        threading.Thread(target=lambda: self._firewall.extend(firewall.advice(ports)), daemon=True).start()

    def with_key(self, key: str) -> FirstStart:
        return FirstStart(self._site, key, self._progress, self._answer)

    def _progress(self) -> Progress:
        value_for = self._learner.value_for
        contest = value_for("--contest")
        learned = {
            "Call": value_for("--call") or "",
            "Contest": load_contest(contest).name if contest else "",
            "Category": value_for("--category") or "",
        }
        is_silence_odd = time.monotonic() - self._began > _SILENCE_IS_ODD_AFTER
        advice = self._firewall if is_silence_odd else []
        return Progress(self._set_up, list(self._heard.loggers), learned, list(self._learner.remarks), advice)

    def _answer(self, typed: dict[str, str]) -> None:
        """Check the form's answers and pass them on.

        A field may be empty only if a logger has supplied it.
        """
        value_for = self._learner.value_for
        chosen_contest, _, chosen_category = typed.get("choice", "").partition(" ")
        if chosen_contest not in ("", *contest_ids()):
            raise InputError("Choose a contest from the list.")
        call = typed.get("call", "").strip() or value_for("--call")
        wanted = chosen_contest or value_for("--contest")
        category = chosen_category or value_for("--category")
        grid = typed.get("grid", "").strip() or value_for("--grid")
        if not call:
            raise InputError("No logger has said the station's call. Type it.")
        if not (wanted and category):
            raise InputError("No logger has said the contest and the category. Choose them.")
        contest = load_contest(wanted)
        if "grid" in contest.exchange and not grid:
            raise InputError(f"{contest.name} needs the station's grid square. Type it.")
        check = Questions(can_ask=False)
        call = check.call(call)
        if contest.needs_countries and read_countries().locate(call) is None and not is_maritime(call):
            raise InputError(f"{call} is in no known country. Check the call.")
        check.category(category, contest, moment(time.time()).year)
        self._learner.give(call=call, contest=wanted, category=category, grid=check.grid(grid, contest))
