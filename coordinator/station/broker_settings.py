"""`[broker]` in station.toml: the embedded broker, or others, and the files that those others need."""

import re
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Literal

from msgspec import Struct

from broker.addresses import Address, parse_address
from broker.server.certificates import Certificate
from broker.server.credentials import Credentials
from broker.server.mosquitto_config import mosquitto_files
from broker.server.nats_config import cluster_files
from contest.errors import InputError
from system.files import make_folder, write_whole

DEFAULT_LISTEN = "0.0.0.0:8883"


class BrokerTable(Struct):
    listen: str = DEFAULT_LISTEN
    urls: list[str] = []
    certificate: Literal["own", "public"] = "own"


@dataclass(frozen=True)
class BrokerSettings:
    addresses: tuple[Address, ...]
    embedded: bool = True
    tls: Literal["own", "public", "none"] = "own"


def broker_settings(table: BrokerTable) -> BrokerSettings:
    if not table.urls:
        return BrokerSettings((parse_address(table.listen, "broker.listen"),))
    addresses = []
    schemes = set()
    for url in table.urls:
        match = re.fullmatch(r"(mqtts?)://([^/@]+?)(:[0-9]+)?/?", url.strip())
        if match is None:
            shown = re.sub(r"//.*@", "//...@", url)
            raise InputError(
                f'broker.urls has "{shown}"; write mqtts://HOST:PORT, or mqtt://HOST:PORT without TLS'
            )
        schemes.add(match[1])
        addresses.append(
            parse_address(
                match[2] + (match[3] or (":8883" if match[1] == "mqtts" else ":1883")), "broker.urls"
            )
        )
    if len(schemes) > 1:
        raise InputError("broker.urls has both mqtt:// and mqtts://; use one for all")
    return BrokerSettings(tuple(addresses), False, table.certificate if "mqtts" in schemes else "none")


def write_broker_files(
    folder: Path,
    settings: BrokerSettings,
    credentials: Credentials,
    certificate: Certificate,
    at: PurePath | None = None,
) -> Path:
    """Write the configuration for an external broker, and return its folder.

    One address gets Mosquitto's files, and several get a NATS cluster's. `at` is the folder in which the
    files will be on the server.
    """
    single = len(settings.addresses) == 1
    tls = settings.tls != "none"
    target = folder.resolve() / ("mosquitto" if single else "cluster")
    make_folder(target)
    if single:
        files = mosquitto_files(credentials, settings.addresses[0], tls, at or target)
    else:
        files = cluster_files(credentials, settings.addresses, tls, at or target)
    files |= {file.name: file.read_text() for file in (certificate.file, certificate.key_file)}
    for name, text in files.items():
        write_whole(target / name, text.encode(), private=True)
    return target
