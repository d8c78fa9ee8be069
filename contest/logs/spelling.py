"""Transliterates text into the ASCII that Cabrillo needs."""

# ruff: noqa: RUF001

import re
import unicodedata

_UKRAINIAN = {
    "г": "h",
    "ґ": "g",
    "и": "y",
    "і": "i",
    "ї": "i",
    "й": "i",
    "є": "ie",
    "ю": "iu",
    "я": "ia",
    "ь": "",
}
_AT_THE_START = {"ї": "yi", "й": "y", "є": "ye", "ю": "yu", "я": "ya"}
"""Ukraine's official spellings of 2010, where they differ from the usual ones for Cyrillic."""
_CYRILLIC_WORD = re.compile(r"[\u0400-\u04ff]+(?:['\u2019\u02bc][\u0400-\u04ff]+)*")


def in_ascii(text: str, in_ukraine: bool = False) -> str:
    """Transliterate text into one line of ASCII. A character with no Latin spelling becomes "?"."""
    text = " ".join(unicodedata.normalize("NFC", text).split())
    if not text.isascii():
        letters = set(text.lower())
        if letters & set("іїєґ") or (in_ukraine and not letters & set("ыэъё")):
            text = _CYRILLIC_WORD.sub(lambda word: _ukrainian(word[0]), text)
        text = "".join(map(_spelled, text))
    return re.sub(r"[^ -~]", "?", text)


def _spelled(character: str) -> str:
    # This is imported here because few logs need it.
    from anyascii import anyascii

    kind = unicodedata.category(character)
    spelling: str = anyascii(character)
    is_picture = len(spelling) > 2 and spelling.startswith(":")
    return "?" if is_picture or not (spelling or kind.startswith(("M", "Cf"))) else spelling


def _ukrainian(word: str) -> str:
    parts = []
    for place, letter in enumerate(word):
        small = letter.lower()
        if small in "'\u2019\u02bc":
            continue
        spelling = (_AT_THE_START.get(small) if place == 0 else None) or _UKRAINIAN.get(
            small, _spelled(small)
        )
        if small == "г" and word[place - 1 : place].lower() == "з":
            spelling = "gh"
        parts.append(spelling if letter == small else spelling.capitalize())
    return "".join(parts).upper() if len(word) > 1 and word.isupper() else "".join(parts)
