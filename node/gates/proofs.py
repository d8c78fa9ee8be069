"""Stores the result of `gate-test` for each gate on this PC, in gate-tests.json."""

from pathlib import Path
from typing import Literal

import msgspec
from platformdirs import user_data_path

from broker.messages import GateTest
from contest.errors import InputError
from contest.text import read_text
from system.files import make_folder, write_whole


class _Proofs(msgspec.Struct):
    format: Literal[1]
    gates: dict[str, GateTest]


def _path() -> Path:
    return user_data_path("multiop", appauthor=False) / "gate-tests.json"


def _read() -> _Proofs:
    try:
        return msgspec.json.decode(read_text(_path()), type=_Proofs) if _path().exists() else _Proofs(1, {})
    except msgspec.DecodeError as error:
        raise InputError(f"{_path()} is damaged or from a later multiop ({error}); delete it") from None


def proof_of(spec: str) -> GateTest | None:
    return _read().gates.get(spec.lower())


def record_proof(spec: str, test: GateTest) -> None:
    proofs = _read()
    proofs.gates[spec.lower()] = test
    make_folder(_path().parent)
    write_whole(_path(), msgspec.json.format(msgspec.json.encode(proofs)))
