"""What watched operators are told when something is not known. Datagrams go through the real listener."""

import pytest

from broker.messages import Order
from system.running import run
from tests.simulation.listening import watcher_of
from tests.simulation.loggers import LOGGERS, Pc
from tests.support.logs import at, entry, hertz, qso


class Shack:
    """Two PCs, STN1 and STN2, which are numbered 0 and 1 here."""

    def __init__(self, watcher, logger, entered):
        self.watcher = watcher
        self.logger = LOGGERS[logger]
        self.pcs = [Pc(1, entered), Pc(2, entered)]
        self.pcs[1].transmitter = 1

    async def send(self, number, datagram):
        await self.watcher.hear(self.logger.option, self.pcs[number].host, datagram)

    async def tune(self, number, band, caption=None):
        self.pcs[number].frequency = hertz(band)
        await self.send(number, self.logger.radio(self.pcs[number], caption))

    async def log(self, number, band, call, zone="5"):
        await self.tune(number, band)
        await self.wait(5)
        self.pcs[number].qsos += 1
        seconds = int(self.watcher.clock.reading - at("0:00"))
        made = qso(f"0:0:{seconds}", band, call=call, zone=zone)
        await self.send(number, self.logger.logged(self.pcs[number], made))

    async def wait(self, seconds):
        for _ in range(seconds // 5):
            await self.watcher.wait_until(self.watcher.clock.reading + 5)
            for number, pc in enumerate(self.pcs):
                if pc.frequency:
                    await self.send(number, self.logger.radio(pc))

    async def move(self, number, signal, always=False):
        order = Order(id="1", action="move", position=self.pcs[number].name, signal=signal, always=always)
        orders = self.watcher.coordinator.questions.orders
        orders.check("captain", order, 0, self.watcher.clock.reading).carry_out()

    async def told(self, number):
        """The word, the doubt and the signal."""
        name = self.pcs[number].name
        ruling = (await self.watcher.seat(name)).ruling
        return ruling.word, ruling.doubt, self.watcher.coordinator.snapshot().signals[name]

    @property
    def signals(self):
        return [verdict.signal for verdict in self.watcher.coordinator.log.judge.verdicts]


@pytest.fixture
def play(tmp_path):
    def play(story, logger="N1MM", category="multi-single"):
        async def in_a_shack():
            async with watcher_of(entry(category), tmp_path, at("12:00")) as watcher:
                await story(Shack(watcher, logger, entry(category)))

        run(in_a_shack())

    return play


@pytest.mark.parametrize("logger", LOGGERS)
def test_two_radios_of_unknown_signal_on_two_bands_both_get_go_at_the_start(play, logger):
    async def story(shack):
        await shack.tune(0, "20m")
        await shack.tune(1, "40m")
        await shack.wait(5)
        assert [(await shack.told(number))[:2] for number in (0, 1)] == [("go", None)] * 2

    play(story, logger, "multi-two")


def test_win_tests_first_multiplier_is_worked_out_as_mults_and_run_goes_on(play):
    async def story(shack):
        for call in ("K1AA", "K2AA", "K3AA"):
            await shack.log(0, "20m", call)
        await shack.log(1, "15m", "JA1AA", zone="25")
        await shack.wait(5)
        assert await shack.told(0) == ("go", None, "run")
        assert shack.signals == ["run", "run", "run", "mult"]

    play(story, "Win-Test")


def test_a_guess_that_could_change_the_word_is_a_doubt_until_someone_says(play):
    async def story(shack):
        for call in ("K1AA", "K2AA"):
            await shack.log(0, "20m", call)
        await shack.tune(1, "15m")
        await shack.wait(5)
        assert await shack.told(1) == ("go", "signal", "mult")
        await shack.move(1, "run")
        await shack.wait(5)
        assert await shack.told(1) == ("wait", None, "run")

    play(story, "Win-Test")


def test_dxlogs_role_is_followed_from_its_radio_report_alone(play):
    async def story(shack):
        await shack.tune(1, "15m")
        await shack.wait(5)
        assert (await shack.told(1))[2] == "mult"
        shack.pcs[1].transmitter = 0
        await shack.wait(10)
        assert (await shack.told(1))[2] == "run"

    play(story, "DXLog")


@pytest.mark.parametrize(("always", "in_the_end"), [(False, "run"), (True, "mult")])
def test_an_order_stands_until_the_logger_says_something_new(play, always, in_the_end):
    async def story(shack):
        await shack.log(0, "20m", "K1AA")
        await shack.move(0, "mult", always)
        await shack.wait(5)
        await shack.log(0, "15m", "JA1AA", zone="25")
        assert (await shack.told(0))[2] == "mult"
        for transmitter, call, zone in ((1, "VK1AA", "30"), (0, "ZL1AA", "32")):
            shack.pcs[0].transmitter = transmitter
            await shack.log(0, "15m", call, zone)
        await shack.wait(5)
        assert (await shack.told(0))[2] == in_the_end

    play(story)


def test_a_gap_is_a_doubt_on_a_new_band_until_the_timer_would_not_feel_it(play):
    async def story(shack):
        await shack.log(0, "20m", "K1AA")
        await shack.send(0, shack.logger.counts(shack.pcs[0], {"20m": 1})[0])
        await shack.wait(660)
        for _ in range(3):
            await shack.send(0, shack.logger.counts(shack.pcs[0], {"20m": 1, "15m": 2})[0])
            await shack.wait(15)
        await shack.tune(0, "40m")
        await shack.wait(5)
        assert (await shack.told(0))[1] == "log"
        await shack.wait(660)
        assert await shack.told(0) == ("go", None, "run")

    play(story)


@pytest.mark.parametrize("logger", ["N1MM", "Win-Test"])
@pytest.mark.parametrize(("counted", "doubt"), [({"20m": 4}, None), ({"20m": 3, "10m": 1}, "log")])
def test_missing_qsos_on_the_band_that_was_in_use_hide_no_band_change(play, logger, counted, doubt):
    async def count(shack, by_band):
        for datagram in shack.logger.counts(shack.pcs[0], by_band):
            await shack.send(0, datagram)
        await shack.wait(15)

    async def story(shack):
        await shack.log(0, "20m", "K1AA")
        await shack.move(0, "run")
        await shack.wait(660)
        await shack.log(0, "20m", "K2AA")
        await count(shack, {"20m": 2})
        for _ in range(3):
            await count(shack, counted)
        await shack.tune(0, "40m")
        await shack.wait(5)
        assert [gap.missing for gap in shack.watcher.coordinator.gaps.gaps] == [2]
        assert await shack.told(0) == ("go", doubt, "run")

    play(story, logger)


async def partner_calls_on_another_band(shack):
    shack.pcs[1].transmitter = 0
    await shack.log(0, "20m", "K1AA")
    await shack.wait(660)
    await shack.tune(1, "15m")
    await shack.wait(5)
    await shack.tune(1, "15m", "F4 Call")
    await shack.tune(1, "15m")
    await shack.wait(5)


def test_a_partners_unlogged_call_is_first_taken_for_a_qso_and_then_for_a_failure(play):
    async def story(shack):
        await partner_calls_on_another_band(shack)
        assert (await shack.told(0))[:2] == ("wait", "log")
        await shack.wait(20)
        assert (await shack.told(0))[:2] == ("ready", "log")
        await shack.wait(40)
        assert (await shack.told(0))[:2] == ("ready", None)

    play(story, "DXLog")


def test_a_partner_that_tunes_on_without_logging_holds_nobody_back(play):
    async def story(shack):
        await partner_calls_on_another_band(shack)
        shack.pcs[1].frequency += 2000
        await shack.wait(10)
        assert (await shack.told(0))[:2] == ("ready", "log")
        await shack.wait(15)
        assert (await shack.told(0))[:2] == ("ready", None)

    play(story, "DXLog")


def test_a_wait_is_in_doubt_if_the_stay_may_have_begun_in_a_gap(play):
    async def story(shack):
        await shack.log(0, "20m", "K1AA")
        await shack.send(0, shack.logger.counts(shack.pcs[0], {"20m": 1})[0])
        await shack.wait(1500)
        await shack.log(0, "40m", "K2AA")
        await shack.tune(0, "15m")
        await shack.wait(5)
        assert await shack.told(0) == ("wait", None, "run")
        for _ in range(3):
            await shack.send(0, shack.logger.counts(shack.pcs[0], {"20m": 1, "40m": 9})[0])
            await shack.wait(15)
        assert await shack.told(0) == ("wait", "log", "run")

    play(story)
