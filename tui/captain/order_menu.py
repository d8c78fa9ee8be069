"""The captain's orders, as a few questions and a confirmation."""

from broker.status import Status
from tui.captain import logger_orders
from tui.dialogs import Choose
from tui.station_app import StationApp

_ALL = "all"


async def ask_for_order(app: StationApp, status: Status) -> None:
    signals = [signal.name for signal in status.named_signals]
    stopped = any(alert.kind == "stopped" for alert in status.alerts)
    orders = {"resume": "Resume transmitting"} if stopped else {"stop": "Stop all transmitters"}
    orders["release"] = "Release a dead position's band"
    orders |= {"move": "Move a position to another signal"} if len(signals) > 1 else {}
    orders |= {"allow": "Let a position transmit despite its timer"} if signals else {}
    orders["give"] = "Give a band to a position"
    orders |= {"assign": "Give a band to a site"} if status.sites else {}
    about_loggers = logger_orders.offered(status)
    action = await app.push_screen_wait(Choose("Which order?", orders | about_loggers))
    if action and action in about_loggers:
        await logger_orders.ask_for_details(app, action, status)
    elif action in ("stop", "resume"):
        await app.give(f"{orders[action]}?", action)
    elif action == "assign":
        await _assign(app, status)
    elif action and (name := await _position(app, status, offline_first=action == "release")):
        await _about_position(app, action, name, signals)


async def _assign(app: StationApp, status: Status) -> None:
    plan = {band: site.name for site in status.sites for band in site.bands}
    bands = {each.band: f"{each.band}: now for {plan.get(each.band, 'any site')}" for each in status.bands}
    sites = {site.name: site.name for site in status.sites} | {"any": "any site"}
    band = await app.push_screen_wait(Choose("Which band?", bands))
    if band and (site := await app.push_screen_wait(Choose("To which site?", sites))):
        await app.give(
            f"Give {band} to {sites[site]}? Any other site on it is stopped.", "assign", band=band, site=site
        )


async def _position(app: StationApp, status: Status, offline_first: bool) -> str | None:
    positions = sorted(status.positions, key=lambda position: offline_first and position.online)
    return await app.push_screen_wait(
        Choose("Which position?", {p.name: f"{p.name}: {p.word} {p.reason}" for p in positions})
    )


async def _about_position(app: StationApp, action: str, name: str, signals: list[str]) -> None:
    if action == "release":
        await app.give(
            f"Release {name}? Only if you know that its transmitter is off.", action, position=name
        )
    elif action == "give":
        bands = {each.band: each.band for each in app.client.status.bands} if app.client.status else {}
        if band := await app.push_screen_wait(Choose("Which band?", bands)):
            await app.give(
                f"Give {band} to {name}? Any other signal on it is stopped.", action, band=band, position=name
            )
    elif action == "move":
        if signal := await app.push_screen_wait(
            Choose("To which signal?", {signal: signal for signal in signals})
        ):
            await app.give(f"Move {name} to {signal}?", action, position=name, signal=signal)
    else:
        spans = {str(minutes): f"{minutes} minutes" for minutes in (2, 5, 10, 30)} | {
            "0": "end its allowance"
        }
        if minutes := await app.push_screen_wait(Choose("For how long?", spans)):
            question = (
                f"Let {name} ignore its timer: {spans[minutes]}? Its QSOs are still judged by the rules."
            )
            await app.give(question, action, position=name, minutes=float(minutes))


async def ask_to_acknowledge(app: StationApp, status: Status) -> None:
    alerts = [alert for alert in status.alerts if not alert.acknowledged]
    choices = {alert.id: f"ALARM {alert.message}" for alert in alerts if alert.severity == "alarm"}
    choices |= {each.id: f"{each.start:%H:%M} {each.message}" for each in status.past_incidents}
    if len(choices) > 1:
        choices[_ALL] = "Every alarm and violation so far"
    choices |= {a.id: f"{a.severity.upper()} {a.message}" for a in alerts if a.severity != "alarm"}
    if not choices:
        app.tell("There is no conflict to acknowledge.")
    elif choice := await app.push_screen_wait(Choose("Acknowledge which?", choices)):
        await app.give(None, "acknowledge", key=None if choice == _ALL else choice)
