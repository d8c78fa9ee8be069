"""The link, against the real embedded broker."""

import asyncio
import gc
import ssl

import psutil
import pytest
from msgspec import structs

from broker.aiomqtt_session import AiomqttSession
from broker.client import StationClient
from broker.invites import Invite
from broker.link import Link, LinkError
from broker.messages import Ack, Gone, Order
from broker.paho_session import PahoSession
from broker.server.certificates import load_certificate
from broker.server.credentials import load_credentials
from broker.server.embedded import EmbeddedBroker
from broker.topics import Topics
from system.running import alongside
from tests.support.ports import free_address

TOPICS = Topics("test")


class Rig:
    def __init__(self, folder, kind):
        self.kind = kind
        self.address = free_address()
        self.credentials = load_credentials(folder, "test", ["run1", "мульт"])
        self.certificate = load_certificate(folder, [])
        self.broker = EmbeddedBroker(folder / "with space", self.address, self.credentials, self.certificate)

    def invite(self, user):
        return Invite((self.address,), "test", user, self.credentials.passwords[user], self.certificate.pin)

    def link(self, user, *topics):
        inbox = asyncio.Queue()
        link = Link(self.kind, self.invite(user), topics, lambda topic, message: inbox.put_nowait(message))
        link.next = lambda: asyncio.wait_for(inbox.get(), 10)
        return link


@pytest.fixture(params=[PahoSession, AiomqttSession])
def rig(tmp_path, request):
    return Rig(tmp_path, request.param)


async def until(holds):
    async with asyncio.timeout(20):
        while not holds():
            await asyncio.sleep(0.02)


async def test_a_position_can_publish_only_on_its_own_topics(rig):
    async with (
        rig.broker,
        rig.link("coordinator", f"{TOPICS.root}/+/+/+") as all_of_it,
        rig.link("мульт") as node,
    ):
        await all_of_it.connected()
        await node.connected()
        node.send(TOPICS.sent_by("run1", Gone), Gone("as another"))
        node.send(TOPICS.sent_to("run1", Ack), Ack("as the coordinator", 1, 1))
        node.send(TOPICS.sent_by("мульт", Order), Order("as the captain", "stop"))
        node.send(TOPICS.sent_by("мульт", Gone), Gone("as itself"))
        assert await all_of_it.next() == Gone("as itself")


async def test_a_position_can_read_only_its_own_topics(rig):
    spy = rig.link("мульт", TOPICS.inbox("run1"), f"{TOPICS.root}/#", TOPICS.inbox("мульт"))
    async with rig.broker, rig.link("coordinator") as coordinator, spy:
        await coordinator.connected()
        await spy.connected()
        for user in ("run1", "мульт"):
            coordinator.send(TOPICS.sent_to(user, Ack), Ack(user, 1, 1))
        assert (await spy.next()).stream == "мульт"


async def test_a_wrong_password_is_told_apart_from_an_absent_broker(rig):
    wrong = structs.replace(rig.invite("run1"), password="guess")
    async with rig.broker, Link(rig.kind, wrong, [], print) as link:
        with pytest.raises(LinkError, match="refused this invite"):
            await link.connected()


async def test_every_operation_while_disconnected(rig):
    async with rig.link("run1") as link, StationClient(rig.invite("captain")) as client:
        link.send(TOPICS.sent_by("run1", Gone), Gone("dropped"))
        for operation in (link.connected, client.full_status, lambda: client.order("stop")):
            with pytest.raises(LinkError, match=f"cannot reach the broker at {rig.address}"):
                await operation()


async def test_the_link_waits_for_a_broker_and_comes_back_after_it_is_killed(rig):
    async with rig.link("coordinator", TOPICS.inbox("coordinator")) as link:
        await until(lambda: link.failures > 1)
        async with rig.broker:
            await until(lambda: link.up)
            psutil.Process(rig.broker._server.child.process.pid).kill()
            await until(lambda: not link.up)
            link.send(TOPICS.sent_by("run1", Gone), Gone("stale"))
            await until(lambda: link.up)
            link.send(TOPICS.sent_by("run1", Gone), Gone("fresh"))
            assert await link.next() == Gone("fresh")


async def test_the_pin_is_checked_before_the_password_is_sent(rig, tmp_path):
    (tmp_path / "other").mkdir()
    other = load_certificate(tmp_path / "other", [])
    heard = []
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(other.file, other.key_file)

    async def listen(reader, writer):
        heard.append(await reader.read(1000))
        writer.close()

    async with await asyncio.start_server(listen, *rig.address, ssl=context), rig.link("run1") as link:
        with pytest.raises(LinkError, match="another certificate"):
            await link.connected()
    assert not any(heard)


async def test_a_lost_broker_and_a_refusal_leave_nothing_in_the_log(rig, caplog):
    wrong = structs.replace(rig.invite("run1"), password="guess")
    async with rig.broker, rig.link("run1") as link, Link(rig.kind, wrong, [], print) as refused:
        await link.connected()
        await until(lambda: refused.failures > 1)
        psutil.Process(rig.broker._server.child.process.pid).kill()
        await until(lambda: link.failures)
        await until(lambda: link.up)
    gc.collect()
    assert caplog.text == ""


async def test_no_message_is_delivered_before_the_link_counts_as_up(rig):
    """A screen that has a status and no link rings for a lost link."""

    async def chatter():
        while True:
            coordinator.send(TOPICS.sent_to("run1", Ack), Ack("s", 1, 1))
            await asyncio.sleep(0)

    states = []
    async with rig.broker, rig.link("coordinator") as coordinator, alongside(chatter()):
        await coordinator.connected()
        link = Link(rig.kind, rig.invite("run1"), [TOPICS.inbox("run1")], lambda *_: states.append(link.up))
        async with link:
            await until(lambda: len(states) > 10)
    assert all(states)
