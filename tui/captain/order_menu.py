"""The captain's orders, as a few questions and a confirmation."""

from broker import wording
from broker.status import Status
from contest.language import _
from tui.captain import logger_orders
from tui.dialogs import Choose
from tui.lines import level_name
from tui.station_app import StationApp

_ALL = "all"


async def ask_for_order(app: StationApp, status: Status) -> None:
    signals = [signal.name for signal in status.named_signals]
    stopped = any(alert.kind == "stopped" for alert in status.alerts)
    orders = {"resume": _("Resume transmitting")} if stopped else {"stop": _("Stop all transmitters")}
    missing = {f"release {each.name}": each for each in wording.missing(status)}
    orders |= {choice: each.answer for choice, each in missing.items()}
    orders["release"] = _("Release a dead position's band")
    orders |= {"move": _("Move a position to another transmitter")} if len(signals) > 1 else {}
    orders |= {"allow": _("Let a position transmit despite its timer")} if signals else {}
    orders["give"] = _("Give a band to a position")
    orders |= {"assign": _("Give a band to a site")} if status.sites else {}
    orders |= {"hand-over": wording.hand_over_label(status)} if status.spare else {}
    about_loggers = logger_orders.offered(status)
    if not status.has_words:
        # A spare that cannot hear the leader obeys only these two orders.
        orders = {action: label for action, label in orders.items() if action in ("stop", "hand-over")}
        about_loggers = {}
    action = await app.push_screen_wait(Choose(_("Which order?"), orders | about_loggers))
    if action and action in about_loggers:
        await logger_orders.ask_for_details(app, action, status)
    elif action in ("stop", "resume"):
        await app.give(f"{orders[action]}?", action)
    elif action and action in missing:
        await app.give(missing[action].question, "release", position=missing[action].name)
    elif action == "hand-over":
        await app.give(wording.hand_over_question(status), action)
    elif action == "assign":
        await _assign(app, status)
    elif action and (name := await _position(app, status, offline_first=action == "release")):
        await _about_position(app, action, name, signals)


async def _assign(app: StationApp, status: Status) -> None:
    plan = {band: site.name for site in status.sites for band in site.bands}
    bands = {
        each.band: _("{band}: now for {site}", band=each.band, site=plan.get(each.band, _("any site")))
        for each in status.bands
    }
    sites = {site.name: site.name for site in status.sites} | {"any": _("any site")}
    band = await app.push_screen_wait(Choose(_("Which band?"), bands))
    if band and (site := await app.push_screen_wait(Choose(_("To which site?"), sites))):
        await app.give(
            _("Give {band} to {site}? Any other site on it is stopped.", band=band, site=sites[site]),
            "assign",
            band=band,
            site=site,
        )


async def _position(app: StationApp, status: Status, offline_first: bool) -> str | None:
    positions = sorted(status.positions, key=lambda position: offline_first and position.online)
    return await app.push_screen_wait(
        Choose(_("Which position?"), {p.name: f"{p.title}: {p.word} {wording.reason(p)}" for p in positions})
    )


async def _about_position(app: StationApp, action: str, name: str, signals: list[str]) -> None:
    if action == "release":
        await app.give(
            _("Release {name}? Do so only if you know that its transmitter is off.", name=name),
            action,
            position=name,
        )
    elif action == "give":
        bands = {each.band: each.band for each in app.client.status.bands} if app.client.status else {}
        if band := await app.push_screen_wait(Choose(_("Which band?"), bands)):
            await app.give(
                _("Give {band} to {name}? Any other transmitter on it is stopped.", band=band, name=name),
                action,
                band=band,
                position=name,
            )
    elif action == "move":
        if signal := await app.push_screen_wait(
            Choose(_("To which transmitter?"), {signal: wording.signal_name(signal) for signal in signals})
        ):
            await app.give(
                _("Change {name} to {signal}?", name=name, signal=wording.signal_name(signal)),
                action,
                position=name,
                signal=signal,
            )
    else:
        spans = {str(minutes): _("{minutes} minutes", minutes=minutes) for minutes in (2, 5, 10, 30)} | {
            "0": _("end its allowance")
        }
        if minutes := await app.push_screen_wait(Choose(_("For how long?"), spans)):
            question = _(
                "Let {name} ignore its timer: {span}? Its QSOs are still judged by the rules.",
                name=name,
                span=spans[minutes],
            )
            await app.give(question, action, position=name, minutes=float(minutes))


def _choice(conflict: wording.Conflict) -> str:
    label = f"{conflict.since:%H:%M}" if conflict.label == "unseen" else level_name(conflict.label)
    return f"{label} {conflict.message}"


async def ask_to_acknowledge(app: StationApp, status: Status) -> None:
    waiting = [each for each in wording.conflicts(status) if each.key and each.label != "seen"]
    grave = [each for each in waiting if each.label in ("alarm", "unseen")]
    choices = {each.key: _choice(each) for each in grave}
    if len(choices) > 1:
        choices[_ALL] = _("Every alarm and violation so far")
    # A stop needs no acknowledgement, but acknowledging it turns its line grey.
    stops = [alert for alert in status.alerts if alert.kind == "stopped" and not alert.acknowledged]
    choices |= {alert.id: wording.alert_message(alert, status) for alert in stops}
    choices |= {each.key: _choice(each) for each in waiting if each not in grave}
    if not choices:
        app.tell(_("There is no conflict to acknowledge."))
    elif choice := await app.push_screen_wait(Choose(_("Acknowledge which?"), choices)):
        await app.give(None, "acknowledge", key=None if choice == _ALL else choice)
