"""The `rules` command, which lists the contests or checks a rule file against its worked examples."""

import time
from pathlib import Path

from contest.calls.country_files import read_countries
from contest.errors import InputError
from contest.judging.examples import run_example
from contest.rules.contests import Contest
from contest.rules.loading import contest_ids, load_contest
from contest.times import date_and_time
from multiop.text.printing import print_lines


def rules(wanted: str | None, cty: Path | None) -> int:
    if wanted is None:
        print_lines(line for contest_id in contest_ids() for line in _described(load_contest(contest_id)))
        return 0
    contest = load_contest(wanted)
    countries = read_countries(cty)
    lines = _described(contest)
    failed = 0
    for number, example in enumerate(contest.examples, 1):
        try:
            differences = run_example(contest, example, countries)
        except InputError as error:
            raise InputError(f"{wanted}: examples[{number}]: {error}") from None
        failed += bool(differences)
        lines += [
            f"{'FAIL' if differences else 'ok':<5}{example.title}",
            *(f"       {each}" for each in differences),
        ]
    print_lines(
        [*lines, f"Worked examples: {len(contest.examples) - failed} agree with the judge, {failed} do not"]
    )
    return int(failed > 0)


def _described(contest: Contest) -> list[str]:
    period = contest.schedule.next_running(time.time())
    categories = " ".join(category.id for category in contest.categories if category.exists_in(period.year))
    return [f"{contest.id}: {contest.name}, next from {date_and_time(period.start)} UTC", f"    {categories}"]
