"""What to tell a user whose firewall may be keeping other PCs out."""

import enum
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress

_PATIENCE = 2.0
"""How many seconds Windows is given to name the network's profile."""


class Profile(enum.IntFlag):
    """The kinds of network for which Windows keeps separate firewall rules, by Windows's own numbers."""

    DOMAIN = 1
    PRIVATE = 2
    PUBLIC = 4


_MAKE_IT_PRIVATE = (
    "To make the shack's network private, open Settings, Network & Internet, "
    "then the connection's properties, and choose Private."
)
_BLOCKING_RULE = (
    "If Windows's question about the firewall was cancelled, or was answered by a user who is not an "
    "administrator, Windows blocks the program and does not ask again."
)
_ALLOW_THE_PROGRAMS = (
    'As an administrator, open "Allow an app through Windows Firewall", and tick multiop, Python and '
    "nats-server for both private and public networks."
)

if sys.platform == "win32":
    from system.win32 import firewall_profiles as _ask_windows
else:

    def _ask_windows() -> int:
        raise OSError("only Windows has network profiles")


def advice(ports: Sequence[tuple[str, int, str]]) -> list[str]:
    """Return sentences that name every port that must be open and, on Windows, the network's profile.

    Each port is its protocol ("UDP" or "TCP"), its number, and its purpose, such as "the web pages".
    The call may block for two seconds, and never raises.
    """
    sentences = [
        f"This PC's firewall must let in {protocol} port {number}, for {purpose}."
        for protocol, number, purpose in ports
    ]
    if _is_windows():
        sentences += _about_the_network(_active_profiles())
        sentences += [_BLOCKING_RULE, _ALLOW_THE_PROGRAMS]
    return sentences


def _is_windows() -> bool:
    return sys.platform == "win32"


def _active_profiles() -> Profile:
    """Return the profiles of the networks that this PC is on, or none if Windows does not say in time.

    The question goes to a service that may be stopped or stuck, so a thread asks it and can be left behind.
    """
    answers: list[int] = []

    def ask() -> None:
        with suppress(OSError):
            answers.append(_ask_windows())

    asking = threading.Thread(target=ask, daemon=True)
    # The RuntimeError means that the system has no thread to spare.
    with suppress(RuntimeError):
        asking.start()
        asking.join(_PATIENCE)
    return Profile(answers[0] if answers else 0)


def _about_the_network(profiles: Profile) -> list[str]:
    """Say which profile is in force. A PC with several network adapters can have several at once."""
    if profiles == Profile.PUBLIC:
        return [
            "Windows treats this network as public, so allowing multiop on private networks is not enough.",
            _MAKE_IT_PRIVATE,
        ]
    if profiles & Profile.PUBLIC:
        return [
            "This PC is on several networks, and Windows treats at least one as public. "
            "It may be the shack's.",
            _MAKE_IT_PRIVATE,
        ]
    if profiles & Profile.DOMAIN:
        return ["This PC is on a domain network, so the domain's administrator may have to open the ports."]
    if profiles & Profile.PRIVATE:
        return ["Windows treats this network as private, which is right."]
    return [
        "multiop cannot tell whether Windows treats this network as private or public. "
        "A new network is public.",
        _MAKE_IT_PRIVATE,
    ]
