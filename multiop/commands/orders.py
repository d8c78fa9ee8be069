"""The captain's and the operators' orders, and `orders`, which lists those that were given."""

from functools import partial
from typing import Any

from broker.client import StationClient
from broker.status import GivenOrder
from contest.errors import InputError
from multiop.commands.arguments.targets import invite_for
from multiop.text.printing import print_json, print_lines
from system.running import run


def give_order(action: str, target: str, **details: Any) -> None:
    async def exchange() -> str:
        async with StationClient(invite) as client:
            return await client.order(action, **details)

    invite = invite_for(target)
    if action in ("ask", "take", "dismiss") and not invite.is_position:
        raise InputError(f"{action} is an operator's; give it that position's invite")
    print_lines([run(exchange())])


stop, resume, release = (partial(give_order, action) for action in ("stop", "resume", "release"))
move, allow, assign, give = (partial(give_order, action) for action in ("move", "allow", "assign", "give"))
hand_over = partial(give_order, "hand-over")
acknowledge = partial(give_order, "acknowledge")
ask, take, dismiss = (partial(give_order, action) for action in ("ask", "take", "dismiss"))


def history(target: str, as_json: bool) -> None:
    async def exchange() -> list[GivenOrder]:
        async with StationClient(invite_for(target)) as client:
            return await client.ask(list[GivenOrder], "orders")

    given = run(exchange())
    if as_json:
        print_json(given)
    else:
        print_lines([f"{g.time:%Y-%m-%d %H:%M:%S} {g.by}: {g.outcome}" for g in given] or ["No orders"])
