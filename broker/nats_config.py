"""The configuration of a NATS server that serves one station over MQTT."""

import json
from pathlib import Path
from typing import Any

from broker.addresses import LOOPBACK, Address
from broker.credentials import Credentials
from broker.topics import Topics, level


def nats_config(credentials: Credentials, listen: Address, data: Path) -> str:
    config = {
        "server_name": "multiop",
        "listen": f"{LOOPBACK}:-1",  # the native protocol, which nobody uses, on a free port
        "jetstream": {"store_dir": str(data), "max_memory_store": 2**25, "max_file_store": 2**26},
        "mqtt": {"listen": str(listen)},
        "authorization": {"users": _users(credentials)},
    }
    return json.dumps(config, indent=1, ensure_ascii=False)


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
