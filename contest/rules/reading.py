"""Reads an exchange by its meaning. The same reading serves datagrams, databases, ADIF and Cabrillo.

Each field of the contest takes the first possible value among the offers: from what the operator copied, then
from a spare field, and last from what the logger looked up. The area is read first, because it can decide
which side the sender is on, and so which other fields the sender has. If no value is possible the words are
kept, and the judge warns of them. If a value is only the likeliest, the exchange says so in its `doubt`.
"""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache

from msgspec import Struct, structs

from contest.calls.countries import Countries, Country
from contest.qso import MAX_FIELD_LENGTH, Contents, Exchange, Offer
from contest.rules.contests import Contest
from contest.rules.offers import AREA, DX_ZONE, ITU, NAME, POWER, REPORT, SERIAL, ZONE, offers_in
from contest.rules.sides import is_home, is_possible_area, must_send_area, whereabouts
from contest.rules.values import (
    LOOK_ALIKES,
    is_name,
    is_power,
    is_serial,
    itu_zone_of,
    society_of,
    uncut,
    watts_of,
    zone_of,
)

FIELD_NAMES = {
    ZONE: "zone",
    AREA: "state or province",
    NAME: "name",
    POWER: "power",
    ITU: "ITU zone or society",
    SERIAL: "serial",
}
"""What each field is called in a sentence."""

_USUAL_REPORTS = ("599", "59", "5NN")
_JOINED = re.compile(r"([0-9]{1,2})[-/]?([A-Z]{2,3})")
_IS_POSSIBLE: dict[str, Callable[[str], object]] = {
    ZONE: zone_of,
    NAME: is_name,
    POWER: is_power,
    ITU: lambda word: itu_zone_of(word) or society_of(word),
    SERIAL: is_serial,
}


class ReadExchange(Struct, frozen=True):
    exchange: Exchange
    repairs: tuple[str, ...]
    """What was mended, as in `Qso.repairs`."""


class ExchangeReader:
    """Reads the exchanges of one station in one contest."""

    def __init__(self, contest: Contest, countries: Countries, own_call: str) -> None:
        self.contest = contest
        self._countries = countries
        self._own_call = own_call
        self._depends_on_call = contest.needs_placing or AREA in contest.fields
        self._read = lru_cache(maxsize=4096)(self._read_anew)

    def received(self, call: str, exchange: Exchange) -> ReadExchange:
        """Read a received exchange, keeping only the fields that this call sends.

        Reading the result again changes nothing.
        """
        return self._read(call if self._depends_on_call else "", exchange)

    def sent(self, exchange: Exchange) -> Exchange:
        """Read the station's own exchange. A field that the logger omits is left for the settings to fill."""
        if SERIAL not in self.contest.fields:
            exchange = structs.replace(exchange, serial="")  # Loggers count their QSOs in that field.
        read = self._read(self._own_call, exchange, keeps_stray_words=False)
        return read.exchange

    def _read_anew(self, call: str, exchange: Exchange, keeps_stray_words: bool = True) -> ReadExchange:
        reading = _Reading(self.contest, self._countries, call, exchange)
        return reading.result(keeps_stray_words)


class _Text(Struct, eq=False):
    """An offer's words that no field has taken yet."""

    words: list[str]
    contents: Contents


class _Candidate(Struct, frozen=True):
    """A word that can be a field's value."""

    text: _Text
    word: str
    value: str
    """The word, with any cut number or foreign letter mended."""


class _Reading:
    """The working state while one exchange is being read."""

    def __init__(self, contest: Contest, countries: Countries, call: str, exchange: Exchange) -> None:
        self._contest = contest
        self._countries = countries
        self._call = call
        self._exchange = exchange
        self._country: Country | None = countries.locate(call) if call else None
        self._repairs: list[str] = []
        self._taken: dict[str, _Candidate] = {}
        self._rivals: dict[str, list[_Candidate]] = {}
        """For each field, all the words that had the same rank as the one that was taken."""
        offers = offers_in(exchange, contest.needs_placing)
        self._texts = [text for offer in offers for text in self._texts_of(offer)]

    def result(self, keeps_stray_words: bool) -> ReadExchange:
        contest = self._contest
        if AREA in contest.fields:
            self._take(AREA)
        if AREA in self._taken:
            self._country = whereabouts(contest, self._countries, self._call, self._taken[AREA].value)
        sent = contest.fields_sent(is_home(contest.home, self._country))
        fields = [field for field in sent if field in FIELD_NAMES]
        if AREA not in fields:
            self._put_back(AREA)
        for field in fields:
            if field != AREA:
                self._take(field)
        values = {field: self._value(field, keeps_stray_words) for field in fields}
        doubts = (self._doubt(field) for field in fields if field in self._taken)
        exchange = Exchange(
            report=self._exchange.report,
            grid=self._exchange.grid,
            doubt=next(filter(None, doubts), self._exchange.doubt),
            offers=(),
            **values,
        )
        return ReadExchange(exchange, tuple(self._repairs))

    def _texts_of(self, offer: Offer) -> Iterator[_Text]:
        words = offer.text.replace(",", " ").split()
        if REPORT in offer.contents.copied and words and self._begins_with_report(words):
            del words[0]
        yield _Text(words, offer.contents)
        if ZONE not in self._contest.exchange or AREA not in self._contest.exchange:
            return
        holds_zone = ZONE in (*offer.contents.copied, *offer.contents.spare)
        if holds_zone and len(words) == 1 and (joined := _JOINED.fullmatch(words[0])):
            self._repair(f'lacks a space between its zone and its area in "{words[0]}"')
            words[0] = joined[1]
            yield _Text([joined[2]], Contents(copied=(AREA,)))

    def _begins_with_report(self, words: list[str]) -> bool:
        first = words[0]
        if len(words) > 1:
            return first in (self._exchange.report, *_USUAL_REPORTS)
        may_be_the_exchange = SERIAL in self._contest.fields or self._is_calls_itu_zone(first)
        return first in _USUAL_REPORTS and not may_be_the_exchange

    def _is_calls_itu_zone(self, word: str) -> bool:
        if ITU not in self._contest.fields or self._country is None:
            return False
        return itu_zone_of(word) in self._countries.itu_zones(self._country)

    def _meaning(self, field: str) -> str:
        return DX_ZONE if field == ZONE and ZONE not in self._contest.exchange else field

    def _copied_texts(self, field: str) -> list[_Text]:
        meaning = self._meaning(field)
        return [text for text in self._texts if meaning in text.contents.copied]

    def _take(self, field: str) -> None:
        """Give the field its first possible value, which no other field can then have."""
        candidates = next(filter(None, self._candidates_by_rank(field)), None)
        if candidates is None:
            return
        taken = candidates[0]
        self._taken[field] = taken
        self._rivals[field] = candidates
        # A logger may store the area twice. Remove both copies, or the second could be taken for a name.
        repeats = [each for each in candidates if field == AREA and each.word == taken.word]
        for text in {taken.text, *(each.text for each in repeats)}:
            text.words.remove(taken.word)

    def _put_back(self, field: str) -> None:
        if taken := self._taken.pop(field, None):
            taken.text.words.append(taken.word)

    def _candidates_by_rank(self, field: str) -> Iterator[list[_Candidate]]:
        meaning = self._meaning(field)
        yield self._candidates(field, self._copied_texts(field))
        for text in self._texts:
            if meaning in text.contents.spare:
                yield self._candidates(field, [text])
        looked_up = self._candidates(
            field, [text for text in self._texts if meaning in text.contents.looked_up]
        )
        yield [each for each in looked_up if field != ITU or self._is_calls_itu_zone(each.value)]

    def _candidates(self, field: str, texts: list[_Text]) -> list[_Candidate]:
        """Words that are possible as they stand come before those that must be mended."""
        candidates = [
            _Candidate(text, word, value)
            for text in texts
            for word in self._words_for(field, text)
            if (value := self._possible_value(field, word))
        ]
        return sorted(candidates, key=lambda candidate: candidate.value != candidate.word)

    def _words_for(self, field: str, text: _Text) -> list[str]:
        """The words to try, in order. An area is looked for from the end of the exchange.

        The first word of "AL XX" is not tried as a state: it is the name Al, and the state was miscopied.
        """
        if field != AREA:
            return text.words
        may_have_name = NAME in self._contest.fields and NAME in text.contents.copied
        begins_with_name = may_have_name and len(text.words) > 1 and len(text.words[-1]) == 2
        words = text.words[1:] if begins_with_name else text.words
        return words[::-1]

    def _possible_value(self, field: str, word: str) -> str | None:
        if field == NAME:
            return word if is_name(word) else None
        latin = word.translate(LOOK_ALIKES)
        if field == AREA:
            return latin if is_possible_area(self._contest, self._countries, self._call, latin) else None
        is_possible = _IS_POSSIBLE[field]
        digits = uncut(word)
        # Letters alone, where a zone belongs, are more likely a state or a society than a cut number.
        may_be_cut = field in (POWER, SERIAL) or any(map(str.isdecimal, word))
        if digits and may_be_cut and is_possible(digits):
            return digits
        return latin if is_possible(latin) else None

    def _value(self, field: str, keeps_stray_words: bool) -> str:
        as_filed: str = getattr(self._exchange, field)
        taken = self._taken.get(field)
        if taken is None:
            stray = self._stray_words(field)
            return stray if keeps_stray_words or stray == as_filed else ""
        if taken.value != taken.word:
            self._repair(_mending(field, taken))
        is_same_number = as_filed.lstrip("0") == taken.value.lstrip("0")
        return as_filed if is_same_number else taken.value

    def _stray_words(self, field: str) -> str:
        """Return a word that was copied for the field but is not a valid value, or "" if there is none."""
        used = {taken.word.lstrip("0") for taken in self._taken.values()}
        is_optional = field == AREA and not must_send_area(self._contest, self._country)
        meaning = self._meaning(field)
        spares = [text for text in self._texts if meaning in text.contents.spare and not is_optional]
        for text in (*self._copied_texts(field), *spares):
            words = [word for word in text.words if word.lstrip("0") not in ("", *used)]
            if is_optional or (text in spares and field in (AREA, NAME)):
                words = [word for word in words if not word.isdecimal()]
            if words:
                return words[0][:MAX_FIELD_LENGTH]
        return ""

    def _doubt(self, field: str) -> str:
        """Why the value that was taken may not be the one that was copied, or nothing."""
        taken = self._taken[field]
        name = FIELD_NAMES[field]
        meaning = self._meaning(field)
        is_copied = meaning in taken.text.contents.copied
        if not is_copied and meaning not in taken.text.contents.spare:
            return (
                f"has only the {name} that the logger looked up, "
                f"{taken.value}, and not the one that was copied"
            )
        used = {other.word for other in self._taken.values()}
        others = [rival.word for rival in self._rivals[field] if self._contradicts(field, rival)]
        if field == AREA:
            others += self._words_of_the_other_side()
        if not is_copied:
            left_over = (word for text in self._copied_texts(field) for word in text.words)
            others += [word for word in left_over if word not in used and word.strip("0")]
        return (
            f'has both "{taken.word}" and "{others[0]}" for its {name}; taken as {taken.value}'
            if others
            else ""
        )

    def _words_of_the_other_side(self) -> list[str]:
        """Return the words that fit the exchange that the call would send from its own country.

        This matters for a call such as KH6AA, when a state is the only sign that it is on the mainland.
        """
        contest = self._contest
        by_call = contest.fields_sent(is_home(contest.home, self._countries.locate(self._call)))
        if AREA in by_call:
            return []
        fields = [field for field in by_call if field in FIELD_NAMES and field not in self._taken]
        return [each.word for field in fields for each in self._candidates(field, self._copied_texts(field))]

    def _contradicts(self, field: str, rival: _Candidate) -> bool:
        """Whether a word of the same rank disagrees with the field's value, and belongs to no other field."""
        taken = self._taken[field]
        is_first_word = rival.text is not taken.text and rival.text.words[:1] == [rival.word]
        # A later word in a name's field is a surname or an area, and not a second first name.
        follows_a_name = field == NAME and not is_first_word
        # A node of an earlier release also put a word into fields in which it does not belong.
        is_misfiled = not self._exchange.offers and any(
            other.word == rival.word and rival.text not in self._copied_texts(other_field)
            for other_field, other in self._taken.items()
        )
        if follows_a_name or is_misfiled or rival.word not in rival.text.words:
            return False
        if field == POWER:
            return watts_of(rival.value) != watts_of(taken.value)
        return rival.value.lstrip("0") != taken.value.lstrip("0")

    def _repair(self, repair: str) -> None:
        if repair not in self._repairs:
            self._repairs.append(repair)


def _mending(field: str, taken: _Candidate) -> str:
    if taken.value.isdecimal():
        return f'has the cut number "{taken.word}" for its {FIELD_NAMES[field]}; taken as {int(taken.value)}'
    return f'has "{taken.word}" for its {field}, with letters that only look Latin'
