"""Checks a position's logger, rig and gate: from its node's report, or directly if no node runs."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import suppress

from broker.invites import Invite
from broker.messages import SOFTWARE, GateTest
from broker.status import PositionStatus
from contest.bands import kilohertz
from contest.errors import InputError
from multiop.doctor import ports
from multiop.doctor.findings import Finding, finding
from node.equipment import sources_for
from node.gates.base import Gate
from node.gates.proofs import proof_of
from node.gates.spec import gate_for
from node.gates.state import GateState
from node.sources.base import Source
from node.sources.events import Event, Malformed, Notice, Radio
from node.sources.polling import PolledRig
from node.sources.udp import UdpSource
from system.files import InUseError
from system.running import alongside

_LISTEN = 16.0
"""How many seconds to listen for a logger. It is longer than N1MM's and WSJT-X's heartbeat intervals."""
FLRIG_LIMIT = (
    "flrig keeps giving the last frequency if its link to the radio dies; "
    "that is noticed only if the logger reports the radio too"
)
_NO_GATES = {
    "advised": "advised: the operator is told, and no gate stops the radio",
    "guarded": "guarded: the logger's message keys are stopped, and the paddle, mouse and footswitch are not",
    "band-waits": "band-waits: the radio is stopped while it waits for a band, and not between partners",
}


def as_reported(position: PositionStatus, ours: bool) -> Iterator[Finding]:
    name = "" if ours else f"{position.name} "
    if not position.online:
        yield finding(
            f"{name}node",
            "it is not connected",
            "start it, or run multiop doctor INVITE on its PC",
            serious=ours,
        )
        return
    if position.software != SOFTWARE:
        yield finding(
            f"{name}versions", f"its node is {position.software}", "install the same on every PC", False
        )
    if not ours and abs(position.clock_offset or 0) > 2:
        yield finding(f"{name}clock", f"{position.clock_offset:+.1f} s", "set its clock right")
    heard = (
        f"last heard {position.logger_age:.0f} s ago" if position.logger_age is not None else "nothing heard"
    )
    cure = "check that the logger sends to the node's port" if position.logger_age is None else ""
    yield finding(
        f"{name}logger", heard + (f", {position.dropped:,} malformed" if position.dropped else ""), cure
    )
    tuned = kilohertz(position.frequency) if position.frequency else "the frequency is unknown"
    yield finding(
        f"{name}rig", tuned, ("check rig control, and turn the dial" if not position.frequency else "")
    )
    if position.gate == "fault":
        yield Finding(f"{name}gate", "fail", position.reason)
    else:
        yield finding(f"{name}gate", _NO_GATES.get(position.gate or "", position.gate or ""))
    if position.enforcement in ("gated", "band-waits"):
        yield _gate_test(f"{name}gate test", position.gate_test)


def _gate_test(check: str, test: GateTest | None) -> Finding:
    if test is None:
        return finding(check, "none is recorded; with a dummy load, run multiop gate-test at that position")
    cure = "mend the gate, and run multiop gate-test again" if test.result != "passed" else ""
    return finding(check, test.in_words, cure, serious=test.result == "failed")


async def tried_directly(invite: Invite, options: dict[str, str], is_on: bool) -> list[Finding]:
    """Check the equipment without a node. While the contest `is_on`, a latching gate is left closed."""
    sources = sources_for(options, invite.user)
    gate_check = _gate(options.get("gate"), invite.user, is_on)
    found = list(await asyncio.gather(*map(_source, sources), gate_check))
    unheard = [
        source.address
        for source, result in zip(sources, found, strict=False)
        if isinstance(source, UdpSource) and result.result == "fail"
    ]
    found += ports.for_unheard_loggers(unheard)
    found += [_gate_test("gate test", proof_of(options["gate"]))] if "gate" in options else []
    if not sources:
        found.insert(
            0,
            finding("logger", "none is set", "start the node once with --n1mm, --wsjtx or --wintest", False),
        )
    return found


async def _source(source: Source) -> Finding:
    check = "rig" if isinstance(source, PolledRig) else "logger"
    try:
        source.open()
    except InputError as error:
        return Finding(check, "fail", str(error))
    if not isinstance(source, PolledRig | UdpSource):
        return finding("database", "it can be read")
    events: asyncio.Queue[Event] = asyncio.Queue()
    event = None
    async with alongside(source.run(events.put_nowait)):
        with suppress(TimeoutError):
            event = await asyncio.wait_for(events.get(), _LISTEN)
    if isinstance(event, Notice):
        return Finding(check, "fail", event.text)
    if isinstance(event, Malformed):
        return finding(
            check, f"a datagram came, but {event.why}", "is the right program sending to this port?"
        )
    if event is None:
        return finding(
            check,
            f"nothing came to {source.address} in {_LISTEN:.0f} s",
            "point the logger there, and turn the dial",
        )
    return finding(
        check, kilohertz(event.frequency) if isinstance(event, Radio) and event.frequency else "it is heard"
    )


async def _gate(spec: str | None, position: str, is_on: bool) -> Finding:
    """Check that the gate answers. The check only ever tells the gate to close."""
    if spec is None:
        return finding("gate", _NO_GATES["advised"])
    gate = gate_for(spec, position)
    try:
        with gate.reserved():
            state = await _state_when_closed(gate, is_on)
    except InUseError as error:
        return Finding("gate", "fail", str(error))
    if state.fault:
        return Finding("gate", "fail", state.fault)
    if state.warning:
        return Finding("gate", "warn", f"{spec} answers, and is closed. {state.warning}")
    return finding("gate", f"{spec} answers, and is closed")


async def _state_when_closed(gate: Gate, is_on: bool) -> GateState:
    gate.only_band_waits = False
    gate.start(lambda: None)
    for _ in range(35):
        gate.set(None, time.monotonic())
        await asyncio.sleep(0.1)
    state = gate.state(time.monotonic())
    gate.stop(free=not is_on)
    return state
