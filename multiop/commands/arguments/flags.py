"""The values of flags, as people type them."""

import math
import time
from datetime import datetime

from contest.errors import InputError
from contest.times import LATEST, seconds_of


def parse_start(text: str) -> int:
    try:
        word = text.strip().upper()
        start = int(time.time()) if word == "NOW" else seconds_of(datetime.fromisoformat(word))
    except (ValueError, OverflowError):
        start = 0
    if not 86400 * 365 < start < LATEST - 86400 * 400:
        raise InputError(f'--start is "{text}"; write a UTC time such as 2026-11-21T00:00Z, or now')
    return start // 60 * 60


def parse_speed(text: str) -> float:
    try:
        speed = math.inf if text.strip().lower() == "max" else float(text)
    except ValueError:
        speed = 0
    if not speed > 0:
        raise InputError(f'--speed is "{text}"; write a number above 0, or max')
    return speed if speed < 100_000 else math.inf


def parse_overrides(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if not all(pair.partition("=")):
            raise InputError(f'--country is "{pair}"; write CALL=PREFIX, such as TX8F=FO')
    return {call: country for call, _, country in (pair.partition("=") for pair in pairs)}
