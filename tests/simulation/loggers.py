"""What N1MM, DXLog and Win-Test send for an operator's acts. The datagrams follow their descriptions."""

from contest.times import moment
from tests.support import n1mm
from tests.support.sources import wintest


class Pc:
    """One operating position. `transmitter` is how its logger is set: 0 or 1."""

    def __init__(self, number, entry):
        self.name = f"STN{number}"
        self.host = f"10.0.0.{number}"
        self.entry = entry
        self.transmitter = 0
        self.frequency = None
        self.caption = None
        self.qsos = 0


def _rows(by_band):
    """The rows of a score: each band in metres, and then the total."""
    bands = [(band.removesuffix("m"), count) for band, count in by_band.items()]
    return [*bands, ("total", sum(by_band.values()))]


class N1mm:
    option = "n1mm"
    states_signal = True
    sends_count = True

    def radio(self, pc, caption=None):
        """With a `caption`, the radio is transmitting that function key's message."""
        fields = {
            "RadioNr": 1,
            "ActiveRadioNr": 1,
            "TXFreq": pc.frequency // 10,
            "IsTransmitting": bool(caption),
        }
        return n1mm.packet("RadioInfo", **self._signed(pc), **fields, FunctionKeyCaption=caption)

    def typed(self, pc, qso):
        return self._contact("lookupinfo", pc, qso)

    def logged(self, pc, qso):
        return self._contact("contactinfo", pc, qso, ID=f"{pc.name}-{pc.qsos}")

    def counts(self, pc, by_band):
        rows = "".join(f'<qso band="{name}" mode="ALL">{count}</qso>' for name, count in _rows(by_band))
        return [f"<dynamicresults><breakdown>{rows}</breakdown></dynamicresults>".encode()]

    def _signed(self, pc):
        return {"app": "N1MM", "StationName": pc.name}

    def _role(self, pc):
        return {"run1run2": pc.transmitter + 1}

    def _contact(self, root, pc, qso, **more):
        received = qso.received
        fields = {
            "timestamp": f"{moment(qso.time):%Y-%m-%d %H:%M:%S}",
            "txfreq": qso.frequency // 10,
            "mode": qso.mode,
        }
        fields |= {"call": qso.call, "rcv": received.report, "zone": received.zone, "rcvnr": received.serial}
        fields |= {"section": received.area, "gridsquare": received.grid}
        return n1mm.packet(root, **self._signed(pc), **self._role(pc), **fields, **more)


class DxLog(N1mm):
    sends_count = False

    def radio(self, pc, caption=None):
        fields = {"RadioNr": 1, "TXFreq": pc.frequency // 10, "IsTransmitting": bool(caption)}
        return n1mm.packet(
            "RadioInfo", **self._signed(pc), **self._role(pc), **fields, FunctionKeyCaption=caption
        )

    def _signed(self, pc):
        return {"app": "DXLog", "Station": pc.name}

    def _role(self, pc):
        types = ("R", "M") if pc.entry.category.multiplier_signal else ("R1", "R2")
        return {"stationtype": types[pc.transmitter]}


class WinTest:
    option = "wintest"
    states_signal = False
    sends_count = True

    def radio(self, pc, caption=None):
        return wintest(f'STATUS: "{pc.name}" "" 0 5 0 0 {pc.frequency // 100} "0" 0 "1" 0 ""')

    def typed(self, pc, qso):
        return None

    def logged(self, pc, qso):
        received = qso.received
        mode = {"CW": 0, "PH": 1}.get(qso.mode, 2)
        report = "59" if mode == 1 else "599"
        exchange = (
            f'"{report}" "{report}{received.zone or received.serial}" "{received.grid}" "{received.area}"'
        )
        numbers = f"{qso.time} {qso.frequency // 100} {mode} 5 0 0 0 {pc.qsos} {pc.qsos}"
        return wintest(
            f'ADDQSO: "{pc.name}" "" "{pc.name}" {numbers} "{qso.call}" {exchange} "" 0 "" "" "" 7'
        )

    def counts(self, pc, by_band):
        summary = f'SUMMARY: "{pc.name}" "" 1'
        rows = [f'"ROW" 0 "{name.upper()}" {count}' for name, count in _rows(by_band)]
        return [wintest(f"{summary} {part}") for part in ('"HEADERS" 1 5', *rows)]


LOGGERS = {"N1MM": N1mm(), "DXLog": DxLog(), "Win-Test": WinTest()}
