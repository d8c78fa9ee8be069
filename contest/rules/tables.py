"""Turns TOML tables into settings, collecting every problem with its key and what was expected."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin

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
                # This is imported here because only a misspelled key needs it.
                from difflib import get_close_matches

                likely = get_close_matches(key.lower(), fields, 1) or fields
                self.found.append(f"{prefix}{key} is not a setting; did you mean {listed(likely, 'or')}?")
                continue
            values[key] = self._value(value, fields[key].type, prefix + key)
        self.found += [
            f"{prefix}{key} is missing; add it, as {_expected(each.type)}"
            for key, each in fields.items()
            if each.required and key not in table
        ]
        return kind(**values) if len(self.found) == before else None

    def _value(self, value: Any, kind: Any, key: str) -> Any:
        item = get_args(kind)[0] if get_origin(kind) is tuple else None
        table = get_args(kind)[0] if get_origin(kind) is UnionType else kind
        if isinstance(table, type) and issubclass(table, Struct):
            return self.convert(value, table, f"{key}.")
        if item and isinstance(value, list):
            return tuple(self._value(each, item, f"{key}[{number}]") for number, each in enumerate(value, 1))
        try:
            return msgspec.convert(value, kind)
        except msgspec.ValidationError:
            shown = f'"{value}"' if isinstance(value, str) else value
            self.found.append(f"{key} is {shown}; it must be {_expected(kind)}")
            return None


def _expected(annotation: Any) -> str:
    kind = msgspec.inspect.type_info(annotation)
    if isinstance(kind, msgspec.inspect.UnionType):
        kind = kind.types[0]
    match kind:
        case msgspec.inspect.LiteralType(values=values):
            return listed((msgspec.json.encode(value).decode() for value in values), "or")
        case msgspec.inspect.IntType(ge=low, le=high) | msgspec.inspect.FloatType(ge=low, le=high):
            return "a number" + (f" from {low} to {high}" if low is not None else "") + ", without quotes"
        case msgspec.inspect.BoolType():
            return "true or false"
        case msgspec.inspect.DateTimeType():
            return "a UTC time such as 2026-11-28T00:00:00Z"
        case msgspec.inspect.DateType():
            return "a date such as 2019-08-31"
        case msgspec.inspect.TimeType():
            return "a UTC time of day such as 12:00:00"
        case msgspec.inspect.DictType() | msgspec.inspect.StructType():
            return 'a table of name = "value" lines'
        case msgspec.inspect.ListType() | msgspec.inspect.VarTupleType():
            return "a list in [square brackets]"
    return "text in quotes"
