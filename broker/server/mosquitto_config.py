"""The configuration, passwords and ACL of a Mosquitto 2 that serves one station."""

import base64
import getpass
import hashlib
import secrets
from pathlib import PurePath

from broker.addresses import Address
from broker.server.credentials import Credentials
from broker.topics import Topics, level

_ROUNDS = 101
"""Mosquitto's own count of PBKDF2 rounds, and the only one that its early versions accept.

So low a count does no harm, because the passwords are random.
"""


def mosquitto_files(
    credentials: Credentials, address: Address, tls: bool, folder: PurePath
) -> dict[str, str]:
    topics = Topics(credentials.station)
    users = credentials.passwords
    config = [
        "# Written by multiop broker-config, which overwrites any change.",
        f"user {getpass.getuser()}",
        "allow_anonymous false",
        f"password_file {folder / 'passwords'}",
        f"acl_file {folder / 'acl'}",
        "set_tcp_nodelay true",
        "max_packet_size 1048576",
        "max_queued_messages 100000",
        "retain_available false",
        "connection_messages false",
        f"listener {address.port} {address.everywhere.host}",
        *(
            [f"certfile {folder / 'certificate.pem'}", f"keyfile {folder / 'certificate-key.pem'}"]
            if tls
            else []
        ),
    ]
    acl = []
    for user in users:
        acl += [f"user {level(user)}", *(f"topic write {topic}" for topic in topics.writable(user))]
        acl += [f"topic read {topic}" for topic in topics.readable(user)]
    passwords = [f"{level(user)}:{_hashed(password)}" for user, password in users.items()]
    return {
        name: "\n".join([*lines, ""])
        for name, lines in (("mosquitto.conf", config), ("acl", acl), ("passwords", passwords))
    }


def _hashed(password: str) -> str:
    salt = secrets.token_bytes(12)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ROUNDS)
    return f"$7${_ROUNDS}${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}"
