"""Translates every sentence for an operator or a captain into the reader's language.

The English is in the code, marked with `_`, `sentence` or `template`. The translations are gettext catalogues
in `locales`. A sentence that one process makes and another shows travels as a `Sentence`, and is translated
only when it is shown.
"""

import gettext
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, lru_cache
from pathlib import Path

from msgspec import Struct

ENGLISH = "en"
LOCALES = Path(__file__).parent / "locales"
DOMAIN = "multiop"
LANGUAGE_VARIABLE = "MULTIOP_LANGUAGE"

_current = ContextVar("language", default=ENGLISH)


class Sentence(Struct, frozen=True, omit_defaults=True):
    """An English template, and the values for its `{names}`. A value may be a sentence too."""

    template: str
    values: "dict[str, str | Sentence]" = {}

    def __str__(self) -> str:
        """Format the sentence in the current language.

        A template that does not fit its values, as one from a later release may not, is shown unformatted.
        """
        try:
            return _(self.template, **self.values)
        except (LookupError, ValueError, AttributeError, TypeError):
            return self.template

    def __hash__(self) -> int:
        return hash((self.template, frozenset(self.values.items())))

    @property
    def english(self) -> str:
        return _in_english(self)

    def find(self, name: str) -> "str | Sentence":
        """Return the first value with this name, here or in a nested sentence, or "" if there is none."""
        inner = (value.find(name) for value in self.values.values() if isinstance(value, Sentence))
        return self.values.get(name) or next(filter(None, inner), "")


@lru_cache(maxsize=1024)
def _in_english(words: Sentence) -> str:
    with speaking(ENGLISH):
        return str(words)


def english(words: Sentence | str) -> str:
    """The text for JSON and for stored records, whatever language this process shows."""
    return words if isinstance(words, str) else words.english


def template(text: str) -> str:
    """Marks a template for translation, where its values are given later."""
    return text


def joined(*parts: Sentence | str) -> Sentence:
    """Several sentences, one after another. Empty parts are left out."""
    values = {f"s{number}": part for number, part in enumerate(parts) if part}
    return Sentence(" ".join(f"{{{name}}}" for name in values), values)


def sentence(template: str, /, **values: object) -> Sentence:
    """Build a sentence that is translated and formatted later, perhaps on another PC."""
    return Sentence(
        template,
        {name: value if isinstance(value, Sentence) else str(value) for name, value in values.items()},
    )


def _(template: str, /, **values: object) -> str:
    """Translate a template into the current language, and fill in its values."""
    return _catalogue(_current.get()).gettext(template).format(**values)


@cache
def languages() -> tuple[str, ...]:
    """The codes of the languages that have a catalogue, with English first."""
    return ENGLISH, *sorted(path.parent.parent.name for path in LOCALES.glob(f"*/LC_MESSAGES/{DOMAIN}.mo"))


def current_language() -> str:
    return _current.get()


def set_language(code: str) -> None:
    """Set the language for the rest of this process. It suits a process that shows only one screen."""
    _current.set(code)


def language_of_terminal() -> str:
    """Return the language that MULTIOP_LANGUAGE names, such as `uk` or `uk_UA`.

    Return English if that language has no catalogue.
    """
    code = os.environ.get(LANGUAGE_VARIABLE, "").lower().replace("-", "_").partition("_")[0]
    return code if code in languages() else ENGLISH


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """Use this language inside the `with` block, in the current task only."""
    token = _current.set(code)
    try:
        yield
    finally:
        _current.reset(token)


@cache
def _catalogue(code: str) -> gettext.NullTranslations:
    if code == ENGLISH:
        return gettext.NullTranslations()
    return gettext.translation(DOMAIN, LOCALES, [code], fallback=True)
