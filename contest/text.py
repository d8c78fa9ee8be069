"""Reads text from outside in whatever encoding it was saved, and makes it safe to show."""

import codecs
import os
import re
from collections.abc import Iterable
from pathlib import Path, PurePath
from urllib.parse import quote

from contest.errors import InputError, file_error

MAX_FILE_BYTES = 100_000_000
MAX_LINE_LENGTH = 10_000

# Words in western languages never have three such bytes in a row, so these suggest cp1251.
_CYRILLIC_WORD = re.compile(rb"[\xc0-\xff]{3}")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def decode(data: bytes) -> str:
    """Honour a byte-order mark; else recognise UTF-16, then UTF-8; else take cp1251 or cp1252."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    head = data[:400]
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return data.decode("utf-16-le" if odd > even else "utf-16-be", "replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1251" if _CYRILLIC_WORD.search(data) else "cp1252", "replace")


def read_text(path: Path) -> str:
    return with_newlines(read_as_saved(path))


def with_newlines(text: str) -> str:
    """Every kind of line end becomes a newline."""
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def lines_of(text: str, source: str, most: int, longest: int = MAX_LINE_LENGTH) -> list[str]:
    """Split a text into lines. Refuse it at once if it has too many, or if one is too long."""
    if text.count("\n") > most:
        raise InputError(f"{source} is over the limit of {most:,} lines; is it the right file?")
    lines = text.split("\n")
    if max(map(len, lines)) > longest:
        number = next(number for number, line in enumerate(lines, 1) if len(line) > longest)
        raise InputError(
            f"{source} line {number} is over the limit of {longest:,} characters; is it the right file?"
        )
    return lines


def read_as_saved(path: Path) -> str:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file")
        with path.open("rb") as file:
            too_big = path.stat().st_size > MAX_FILE_BYTES
            data = b"" if too_big else file.read(MAX_FILE_BYTES + 1)
    except ValueError:
        raise InputError(f"{path!r} cannot be the name of a file") from None
    except OSError as error:
        raise file_error(path, error) from None
    if too_big or len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_FILE_BYTES // 10**6} MB; is it the right file?")
    return decode(data)


def read_only_uri(path: PurePath) -> str:
    """Build a read-only SQLite URI. The host stays empty, since SQLite refuses a share's server there."""
    return (
        f"file://{'' if path.as_posix().startswith('/') else '/'}"
        f"{quote(os.fsencode(path.as_posix()))}?mode=ro"
    )


def quoted(path: PurePath | str) -> str:
    """Quote a path if necessary, so that it can be typed in a command in any shell."""
    return str(path) if re.fullmatch(r"[\w./\\:@+-]+", str(path)) else f'"{path}"'


def plain(text: str) -> str:
    """Replace control characters, so that the text stays on one line and cannot control a terminal."""
    return _CONTROL.sub("\ufffd", text)


def listed(words: Iterable[str], last: str = "and") -> str:
    """Join words as in `a, b and c`."""
    *rest, final = list(words) or [""]
    return f"{', '.join(rest)} {last} {final}" if rest else final


def plural(noun: str) -> str:
    return f"{noun[:-1]}ies" if noun.endswith("y") else f"{noun}es" if noun.endswith("x") else f"{noun}s"


def counted(number: int, noun: str) -> str:
    """Format a number with its noun, as in `1 QSO` or `1,200 QSOs`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def as_spelled(name: str, known: Iterable[str]) -> str:
    """Return the one known name that matches in any letter case, or else the name as it was typed."""
    alike = {each for each in known if each.casefold() == name.casefold()}
    return alike.pop() if len(alike) == 1 else name
