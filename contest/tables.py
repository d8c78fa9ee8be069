"""Turns TOML tables into settings, collecting every problem with its key and what was expected."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any, TypeVar

import msgspec
from msgspec import Struct

from contest.errors import InputError
from contest.text import listed

S = TypeVar("S", bound=Struct)
_LONGEST = 1_000_000


def parse_toml(text: str, source: str) -> dict[str, Any]:
    if len(text) > _LONGEST:
        raise InputError(f"{source} is over the limit of {_LONGEST:,} characters; is it the right file?")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cure = "each line is name = value, text goes in \"quotes\", and a Windows path in 'single' ones"
        raise InputError(f"{source}: {error}; {cure}") from None


class Problems:
    def __init__(self) -> None:
        self.found: list[str] = []

    @contextmanager
    def about(self, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.found.append(f"{key}: {error}" if key else str(error))

    def error(self, source: str) -> InputError:
        return InputError("\n".join(f"{source}: {problem}" for problem in self.found))

    def convert(self, table: Any, kind: type[S], prefix: str) -> S | None:
        if not isinstance(table, dict):
            self.found.append(f"{prefix.rstrip('.')} must be a table; begin it with [{prefix.rstrip('.')}]")
            return None
        before = len(self.found)
        fields = {each.name: each for each in msgspec.structs.fields(kind)}
        values = {}
        for key, value in table.items():
            if key not in fields:
                likely = get_close_matches(key.lower(), fields, 1) or fields
                self.found.append(f"{prefix}{key} is not a setting; did you mean {listed(likely, 'or')}?")
                continue
            try:
                values[key] = msgspec.convert(value, fields[key].type)
            except msgspec.ValidationError:
                shown = f'"{value}"' if isinstance(value, str) else value
                self.found.append(f"{prefix}{key} is {shown}; it must be {_expected(fields[key].type)}")
        self.found += [
            f"{prefix}{key} is missing; add it, as {_expected(each.type)}"
            for key, each in fields.items()
            if each.required and key not in table
        ]
        return kind(**values) if len(self.found) == before else None


def _expected(annotation: Any) -> str:
    kind = msgspec.inspect.type_info(annotation)
    if isinstance(kind, msgspec.inspect.UnionType):
        kind = kind.types[0]
    match kind:
        case msgspec.inspect.LiteralType(values=values):
            return listed((msgspec.json.encode(value).decode() for value in values), "or")
        case msgspec.inspect.IntType(ge=low, le=high) | msgspec.inspect.FloatType(ge=low, le=high):
            return f"a number from {low} to {high}, without quotes"
        case msgspec.inspect.BoolType():
            return "true or false"
        case msgspec.inspect.DateTimeType():
            return "a UTC time such as 2026-11-28T00:00:00Z"
        case msgspec.inspect.DictType():
            return 'a table of name = "value" lines'
        case msgspec.inspect.ListType():
            return 'a list such as ["a", "b"]'
    return "text in quotes"
