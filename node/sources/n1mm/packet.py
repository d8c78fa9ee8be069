"""Reads the flat XML that N1MM and its imitators send, most of which a strict parser would refuse."""

import html
import re
from collections.abc import Iterator
from itertools import pairwise

from contest.errors import UnreadableError
from contest.qso import MAX_FIELD_LENGTH
from contest.text import decode
from contest.times import read_time
from node.sources.udp import MalformedError

_TAG = re.compile(r"<(/?)([A-Za-z][A-Za-z0-9_]{0,40})(?:\s[^<>]{0,400}?)?(/?)>")
_ENTITY = re.compile(r"&(?:amp|lt|gt|quot|apos|#[0-9]{1,7}|#x[0-9A-Fa-f]{1,6});")
_NUMBER = re.compile(r"[0-9]{1,12}(?:[.,][0-9]{1,9})?(?![0-9])")
_ATTRIBUTE = re.compile(r"""\s([A-Za-z0-9_]{1,40})\s*=\s*["']([^"']*)""")
MOST_DEPTH = 16
"""How deeply elements may be nested. A logger's deepest datagram, its score, has four levels."""
_TRUTH = {"true": True, "1": True, "-1": True, "false": False, "0": False}


class Packet:
    """The root and the elements of one datagram.

    Names are in lower case, and a missing element reads as empty.
    """

    def __init__(self, datagram: bytes) -> None:
        text = decode(datagram)
        if "<!" in text and re.search(r"<!(DOCTYPE|ENTITY)", text, re.IGNORECASE):
            raise MalformedError("it declares a DOCTYPE or an entity, as no logger does")
        tags = list(_TAG.finditer(text))
        if not tags or tags[0][1]:
            raise MalformedError("it is not XML")
        self.root = tags[0][2].lower()
        if not (tags[0][3] or (tags[-1][1] and tags[-1][2].lower() == self.root)):
            raise MalformedError(f"its <{self.root}> is cut short")
        self._tags = tags
        self._values = dict[str, str]()
        self._text = text
        _check_depth(tags)
        opened: dict[str, int] = {}
        for tag in tags[1:-1]:
            name = tag[2].lower()
            if not tag[1]:
                opened.setdefault(name, tag.end())
            elif name in opened and name not in self._values:
                self._values[name] = text[opened[name] : min(tag.start(), opened[name] + 1000)]

    def text(self, *names: str) -> str:
        """The first of these elements that has a value, cut to the length that a QSO's field may have."""
        for name in names:
            if value := self._values.get(name, "").strip():
                if "&" in value:
                    value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), value)
                return value[:MAX_FIELD_LENGTH]
        return ""

    def attribute(self, element: str, name: str) -> str:
        """An attribute of the first such element, in capitals."""
        tags = (tag[0] for tag in self._tags if tag[2].lower() == element)
        return _attributes(next(tags, "")).get(name, "")

    def repeated(self, element: str) -> Iterator[tuple[dict[str, str], str]]:
        """The attributes and the text of every such element."""
        for tag, following in pairwise(self._tags):
            if tag[2].lower() == element and not tag[1]:
                yield _attributes(tag[0]), self._text[tag.end() : following.start()].strip()

    def upper(self, *names: str) -> str:
        return self.text(*names).upper()[:MAX_FIELD_LENGTH]

    def flag(self, *names: str) -> bool | None:
        return _TRUTH.get(self.text(*names).lower())

    def number(self, name: str) -> float:
        """The number that the element begins with, with either decimal sign; 0 if there is none."""
        match = _NUMBER.match(self.text(name))
        return float(match[0].replace(",", ".")) if match else 0

    def time(self, name: str) -> int | None:
        try:
            return read_time(self.text(name))
        except UnreadableError as error:
            raise MalformedError(str(error)) from None


def _attributes(tag: str) -> dict[str, str]:
    """Parse a tag's attributes, with the names in lower case and the values in capitals."""
    pairs = _ATTRIBUTE.findall(tag)
    return {name.lower(): value.strip().upper()[:MAX_FIELD_LENGTH] for name, value in pairs}


def _check_depth(tags: list[re.Match[str]]) -> None:
    depth = 0
    for tag in tags:
        is_closing = bool(tag[1])
        is_empty = bool(tag[3])
        if is_closing:
            depth -= 1
        elif not is_empty:
            depth += 1
        if depth > MOST_DEPTH:
            raise MalformedError(f"its elements are nested deeper than the limit of {MOST_DEPTH}")
