import msgspec
import pytest

from contest.calls.countries import Countries
from contest.rules.loading import load_contest
from contest.rules.reading import ExchangeReader
from coordinator.log.ledger import Ledger
from system.files import make_folder
from tests.support.watching import Pc
from watch.entries import Datagram, Entry, Ruling, Settings, Started
from watch.reader import Reader
from watch.recording import FOLDER, Batch, Kind, Recording, State
from watch.senders import Senders

START = 1_795_824_000


class Hearing:
    """A reader and a real recording, without a coordinator. Time passes only when the test says so."""

    def __init__(self, folder):
        make_folder(folder / FOLDER)
        self.exchange_reader = ExchangeReader(load_contest("cq-ww-cw"), Countries(), "")
        self.recording = Recording(folder)
        self.now = START + 3600
        self.reader = Reader(Senders([], 0), Settings())
        self.take(Settings("UT0XXX", START, ("run", "mult")))

    def pc(self, name, number, **more):
        return Pc(name, number, deliver=self.hear, **more)

    def hear(self, data, host="127.0.0.2", option="n1mm"):
        return self.take(Datagram(option, host, data))

    def rule(self, pc, accept):
        self.take(Ruling(pc.name, pc.host, accept))

    def take(self, what):
        entry = Entry(self.now, self.now, what)
        meaning = self.reader.read(entry)
        senders = self.reader.senders
        state = msgspec.json.encode(State(senders.known, senders.last_id, self.reader.settings))
        self.recording.write(Batch([(entry, Kind.LASTING)], meaning.steps), state, self.exchange_reader)
        return meaning

    def restart(self):
        state = self.recording.state()
        self.reader = Reader(Senders(state.senders, state.last_sender_id), state.settings)
        self.take(Started("test"))

    @property
    def ledger(self):
        ledger = Ledger(self.exchange_reader)
        for record in self.recording.read(0, 10_000):
            ledger.add(self.recording.stream, record)
        return ledger

    @property
    def qsos(self):
        """Each as its call, its position and its signal."""
        ledger = self.ledger
        return [(qso.call, ledger.position(key), qso.signal) for key in ledger if (qso := ledger.qso(key))]

    @property
    def calls(self):
        return [call for call, _, _ in self.qsos]

    @property
    def positions(self):
        return [sender.position for sender in self.reader.senders.known]


@pytest.fixture
def hearing(tmp_path):
    made = Hearing(tmp_path)
    with made.recording:
        made.recording.db.execute("PRAGMA synchronous=OFF")
        yield made
