"""One PC without its network: a real source, intake and journal, whose records go straight to a store."""

from broker.addresses import Address
from coordinator.log.station_log import StationLog
from coordinator.station.creation import Plan, create_station
from coordinator.station.positions import Position
from coordinator.storage.store import Store
from node.intake import Intake
from node.journal import Journal
from node.sources.n1mm.source import N1mmSource
from node.sources.ownership import Ownership
from tests.support.logs import SATURDAY


class Shack:
    def __init__(self, folder, contest="cq-ww-cw", category="multi-single", signal="run"):
        self.folder = folder / "station"
        self.clock = SATURDAY
        plan = Plan("UT0XXX", contest, category, SATURDAY, {"run1": Position(signal)}, zone=16, grid="KO50")
        self.station = create_station(self.folder, plan)
        self._pcs = {}
        self._signal = signal

    def hear(self, *datagrams, pc="run1", kind=N1mmSource):
        if pc not in self._pcs:
            brief = Position(self._signal).brief(self.station.entry)
            self._pcs[pc] = {}, Intake(brief), Journal(self.folder.parent, pc)
        sources, intake, journal = self._pcs[pc]
        source = sources.setdefault(kind, kind(Address("127.0.0.1", 1), Ownership(pc)))
        changes = []
        for datagram in datagrams:
            for event in source.read(datagram, Address("127.0.0.1", 2)):
                self.clock += 1
                changes.append(intake.apply(event, self._signal, 0, self.clock * 1000))
        records = journal.append([change for change in changes if change])
        with Store(self.folder) as store:
            store.add_records([((pc, "s"), record) for record in records])
        return self

    @property
    def judge(self):
        with Store(self.folder) as store:
            return StationLog(self.station.entry, store.records(), store.orders()).judge

    @property
    def qsos(self):
        return [verdict.qso for verdict in self.judge.verdicts]

    def close(self):
        for _, _, journal in self._pcs.values():
            journal.__exit__()
