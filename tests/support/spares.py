"""A second PC that is the hot spare of a live station, and the ways in which a PC can fail."""

import signal
from contextlib import suppress

import psutil

from tests.support.live import MULTIOP, LiveStation, multiop
from tests.support.ports import free_udp_port
from tests.support.watching import Pc


def spares_invite(station, *more):
    done = multiop("invite", station.folder, "--spare", *more)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def start_spare(station, *flags, name="spare", invite=None, web="off", program=MULTIOP):
    """Returns the spare as a station of its own. Its process is ended with the first station's."""
    spare = LiveStation(station.root)
    spare.folder = station.root / name
    spare.processes = station.processes
    command = [*program, "start", spare.folder, "--headless", "--listen", spare.address, "--web", web, *flags]
    spare.server = spare.spawn(name, [*command, "--spare", invite or spares_invite(station)])
    spare.server.says("Serving")
    return spare


def start_watching_spare(station, *flags, **options):
    port = free_udp_port()
    spare = start_spare(station, "--n1mm", port, *flags, **options)
    spare.port = port
    return spare


def pc_heard_by(name, number, *stations, **more):
    """A logger that sends to each of these stations. Its `hearers` can be changed."""

    def deliver(datagram, host):
        for station in pc.hearers:
            Pc(name, number, station.port).send(datagram)

    pc = Pc(name, number, deliver=deliver, **more)
    pc.hearers = list(stations)
    return pc


def is_in_step(status):
    return status.spare is not None and status.spare.in_step


def leads(status):
    return not status.standing_by


def freeze(*processes):
    """Like a PC that hangs or sleeps, they close no sockets."""
    _signal_with_children(processes, signal.SIGSTOP)


def thaw(*processes):
    _signal_with_children(processes, signal.SIGCONT)


def _signal_with_children(processes, number):
    parents = [psutil.Process(each.process.pid) for each in processes]
    for process in [*parents, *(child for parent in parents for child in parent.children(recursive=True))]:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


def bury(*processes):
    """End frozen processes for good, with their children."""
    _signal_with_children(processes, signal.SIGKILL)
    for each in processes:
        each.process.wait()
