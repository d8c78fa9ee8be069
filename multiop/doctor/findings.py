"""The result of one check, and the checks that any PC needs."""

import shutil
from pathlib import Path
from typing import Literal

from msgspec import Struct


class Finding(Struct, frozen=True):
    check: str
    result: Literal["ok", "warn", "fail"]
    detail: str
    """What was found. Unless the result is `ok`, the text ends with the cure."""


def finding(check: str, detail: str, cure: str | None = None, serious: bool = True) -> Finding:
    """Build a finding. It is `ok` if there is no cure, and otherwise `fail` if serious or `warn` if not."""
    return (
        Finding(check, "ok", detail)
        if not cure
        else Finding(check, "fail" if serious else "warn", f"{detail}; {cure}")
    )


def disk_space(folder: Path) -> Finding:
    existing = next(path for path in (folder.resolve(), *folder.resolve().parents) if path.exists())
    free = shutil.disk_usage(existing).free // 10**6
    return finding(
        "disk space",
        f"{free:,} MB free for {folder}",
        ("free at least 500 MB" if free < 500 else ""),
        free < 100,
    )
