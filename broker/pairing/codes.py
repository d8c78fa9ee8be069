"""Keeps the pairing codes in codes.json. Each works once, and ends after ten minutes or three wrong tries."""

import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

import msgspec

from contest.errors import InputError
from system.files import sole_use, write_whole

FILE_NAME = "codes.json"
MINUTES = 10
TRIES = 3
MOST_OUT = 12
_DIGITS = 9


class Code(msgspec.Struct):
    digits: str
    user: str
    invite: str
    expires: float
    tries: int = TRIES


class _Codes(msgspec.Struct):
    format: Literal[1]
    codes: list[Code]


def is_code(text: str) -> bool:
    return bool(re.fullmatch(f"[0-9]{{{_DIGITS}}}", digits_of(text)))


def digits_of(text: str) -> str:
    """Return a typed code's digits, without separators, and with O, I and L read as 0, 1 and 1."""
    return re.sub(r"[\s.\u2010-\u2015-]", "", text.upper()).translate(str.maketrans("OIL", "011"))


def codes_out(folder: Path, now: float) -> list[Code]:
    with suppress(OSError, msgspec.DecodeError):
        codes = msgspec.json.decode((folder / FILE_NAME).read_bytes(), type=_Codes).codes
        return [code for code in codes if code.tries > 0 and 0 < code.expires - now <= MINUTES * 60 + 1]
    return []


@contextmanager
def changing(folder: Path, now: float) -> Iterator[list[Code]]:
    with sole_use(
        folder / "codes.lock", f"another multiop is changing {folder / FILE_NAME}; try again", wait=5
    ):
        codes = codes_out(folder, now)
        yield codes
        write_whole(folder / FILE_NAME, msgspec.json.encode(_Codes(1, codes)), private=True)


def issue(folder: Path, user: str, invite: str, now: float) -> str:
    """Make a code for a user's invite and return it. It replaces any code that the user had."""
    digits = f"{secrets.randbelow(10**_DIGITS):0{_DIGITS}}"
    with changing(folder, now) as codes:
        codes[:] = [code for code in codes if code.user != user]
        if len(codes) >= MOST_OUT:
            raise InputError(f"{MOST_OUT} codes are out already; wait until one is used, or has expired")
        codes.append(Code(digits, user, invite, now + MINUTES * 60))
    return "-".join(re.findall("...", digits))


def withdraw(folder: Path, user: str, now: float) -> None:
    if codes_out(folder, now):
        with changing(folder, now) as codes:
            codes[:] = [code for code in codes if code.user != user]
