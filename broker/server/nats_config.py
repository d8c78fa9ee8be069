"""The configuration of NATS servers that serve one station over MQTT: the embedded one, or a cluster."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

from broker.addresses import LOOPBACK, Address
from broker.server.credentials import Credentials
from broker.topics import COORDINATOR, Topics, level

ADMIN = "multiop serve"
"""No position can have this name."""


def embedded_config(
    credentials: Credentials,
    listen: Address,
    data: PurePath,
    certificate: PurePath,
    key: PurePath,
    admin: str,
) -> str:
    """Return the embedded broker's configuration.

    `admin` is the password with which `serve` tells the broker to reload, on its loopback port.
    """
    config = _server("multiop", credentials, listen, data, _tls(certificate, key))
    system = {"users": [{"user": ADMIN, "password": admin, "allowed_connection_types": ["STANDARD"]}]}
    return _text(config | {"accounts": {"SYS": system}, "system_account": "SYS", "max_closed_clients": 200})


def cluster_files(
    credentials: Credentials, members: Sequence[Address], tls: bool, folder: PurePath
) -> dict[str, str]:
    """Return a configuration file for each member. Members call each other on their MQTT port plus one."""
    secret = hashlib.sha256(f"routes {credentials.passwords[COORDINATOR]}".encode()).hexdigest()[:32]
    routes = [Address(member.host, member.port + 1) for member in members]
    keys = _tls(folder / "certificate.pem", folder / "certificate-key.pem")
    files = {}
    for number, (member, route) in enumerate(zip(members, routes, strict=True), 1):
        config = _server(
            f"member{number}", credentials, member.everywhere, folder / f"data{number}", keys if tls else None
        )
        config["mqtt"]["stream_replicas"] = min(3, len(members))
        config["cluster"] = {
            "name": "multiop",
            "listen": str(route.everywhere),
            "advertise": str(route),
            "authorization": {"user": "member", "password": secret},
            "routes": [f"nats://member:{secret}@{other}" for other in routes if other != route],
            "tls": keys | {"ca_file": keys["cert_file"]},
        }
        files[f"member{number}.conf"] = _text(config)
    return files


def _server(
    name: str, credentials: Credentials, listen: Address, data: PurePath, tls: dict[str, Any] | None
) -> dict[str, Any]:
    return {
        "server_name": name,
        # This is NATS's native protocol, on a free port. No invite gives access to it.
        "listen": f"{LOOPBACK}:-1",
        "max_connections": 1000,
        "jetstream": {"store_dir": str(data), "max_memory_store": 2**25, "max_file_store": 2**26},
        "mqtt": {"listen": str(listen), "authorization": {"timeout": 10}} | ({"tls": tls} if tls else {}),
        "authorization": {"users": _users(credentials)},
    }


def _tls(certificate: PurePath, key: PurePath) -> dict[str, Any]:
    # The timeout is long because a TLS handshake is slow on a lossy link.
    return {
        "cert_file": str(certificate),
        "key_file": str(key),
        "timeout": 10,
    }


def _users(credentials: Credentials) -> list[dict[str, Any]]:
    topics = Topics(credentials.station)
    return [
        {
            "user": level(user),
            "password": password,
            "allowed_connection_types": ["MQTT"],
            "permissions": {
                "publish": [_subject(topic) for topic in topics.writable(user)],
                "subscribe": [_subject(topic) for topic in topics.readable(user)],
            },
        }
        for user, password in credentials.passwords.items()
    ]


def _subject(topic: str) -> str:
    return topic.replace("/", ".").replace("+", "*")


def _text(config: dict[str, Any]) -> str:
    return json.dumps(config, indent=1, ensure_ascii=False)
