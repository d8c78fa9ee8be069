"""The `gate-test` command, which guides the user through proving a gate into a dummy load."""

import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from broker.messages import GateTest
from contest.errors import InputError
from contest.text import listed
from contest.times import moment
from multiop.commands.arguments.questions import Questions
from multiop.hosts.bench_gate import BenchGate
from multiop.text.printing import print_lines
from node.gates.proofs import record_proof
from node.gates.spec import gate_for
from node.settings import default_folder, load_settings, node_folders
from system.files import sole_use

_WAYS = {
    "the keyboard": "Send a message from the logger's keyboard",
    "the paddle": "Send with the paddle or key",
    "the footswitch": "Press the footswitch or PTT, and speak",
    "VOX": "Turn VOX on, and speak",
}
_SILENCE = 3.2
"""Seconds within which a gate that does not answer becomes a fault."""


def gate_test(gate: str | None, free: bool, data: Path | None) -> int:
    spec = gate or load_settings(data or default_folder(None)).options.get("gate")
    if not spec:
        raise InputError(
            "--gate is missing, and no node of this PC has one; give it, such as --gate cat:ic-7610@COM3"
        )
    bench = BenchGate(gate_for(spec))
    with ExitStack() as idle:
        for folder in {*node_folders(), *filter(None, [data])}:
            if load_settings(folder).options.get("gate", "").lower() == spec.lower():
                idle.enter_context(
                    sole_use(folder / "lock", f"the node in {folder} is using this gate; stop it first")
                )
        if free:
            _free(bench)
            return 0
        with bench.gate.reserved(), bench:
            test = _prove(bench)
    print_lines([f"The gate {test.in_words}."])
    if test.blind_when_closed:
        print_lines(["The key is not sensed while the gate is closed, so press F7 before you key."])
    if bench.last_words:
        print_lines([bench.last_words])
    try:
        record_proof(spec, test)
    except InputError as error:
        raise InputError(f"the result is not kept, so no node will tell the station: {error}") from None
    print_lines(["A node with this gate tells the station the result when it starts."])
    return int(test.result != "passed")


def _free(bench: BenchGate) -> None:
    if not bench.gate.latches:
        print_lines(["This gate has no latch to lift. To transmit without a node, bypass or unplug it."])
        return
    with bench:
        bench.close()
    if bench.last_words:
        raise InputError(bench.last_words)
    print_lines(["The radio is free to transmit."])


def _prove(bench: BenchGate) -> GateTest:
    ask = Questions(can_ask=True)
    bench.close()
    if not bench.gate.latches:
        time.sleep(_SILENCE)
        bench.check()
    if bench.warning:
        print_lines([bench.warning])
    print_lines(["The gate answers, and is closed. It will now be opened without any permit."])
    if not ask.yes("The answer", None, "Is the radio on a dummy load, at low power, with a wattmeter?", "no"):
        raise InputError("connect a dummy load, and run this again; nothing was tested")
    delays = []
    for _ in range(1 if bench.is_menu else 10):
        bench.open()
        time.sleep(0.1)
        delays.append(bench.close())
    results = {}
    sensed = []
    for step, passed in _steps(bench, ask):
        bench.check()
        results[step] = passed
        sensed += [bench.was_keyed] if step in _WAYS and passed is not None else []
    return _concluded(
        results, round(median(delays) * 1000, 1), bench.gate.senses and bool(sensed) and not all(sensed)
    )


def _steps(bench: BenchGate, ask: Questions) -> Iterator[tuple[str, bool | None]]:
    """Run the steps of the test. Yield each step's name with whether it passed, or None if it was skipped."""

    def answer(question: str, wanted: bool) -> bool | None:
        def read(text: str) -> bool | None:
            if text.lower() not in ("yes", "y", "no", "n", "skip", "s"):
                raise InputError("write yes, no, or skip if you have no such thing")
            return None if text.lower().startswith("s") else text.lower().startswith("y") == wanted

        return ask.ask("The answer", None, f"{question} (yes, no, skip)", read, "skip")

    bench.open()
    yield "open", answer("The gate is OPEN. Transmit for a moment. Did power come out?", True)
    for way, how in _WAYS.items():
        bench.close()
        yield way, answer(f"The gate is CLOSED. {how}. Did any power come out?", False)
    bench.open()
    ask.ask(
        "The answer",
        None,
        "The gate is OPEN. Start a long transmission, and while it lasts press Enter",
        str,
        "",
    )
    bench.close()
    yield "cut", answer("The gate is CLOSED. Did the power stop at once?", True)


def _concluded(results: dict[str, bool | None], delay_ms: float, is_blind: bool) -> GateTest:
    ways = {outcome: [way for way in _WAYS if results[way] is outcome] for outcome in (True, False, None)}
    findings = {
        "nothing came out while it was open": results["open"] is False,
        f"it does NOT stop {listed(ways[False], 'or')}": ways[False],
        "it does NOT cut a transmission": results["cut"] is False,
        f"it stops {listed(ways[True])}": ways[True],
        "it cuts a transmission": results["cut"],
        f"not tried: {listed(ways[None])}": ways[None],
    }
    is_whole = results["open"] and results["cut"] and ways[True]
    return GateTest(
        date=f"{moment(time.time()):%Y-%m-%d}",
        result="failed" if False in results.values() else "passed" if is_whole else "incomplete",
        findings="; ".join(finding for finding, holds in findings.items() if holds),
        delay_ms=delay_ms,
        blind_when_closed=is_blind,
    )
