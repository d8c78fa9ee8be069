"""TLS as an invite asks for it."""

import base64
import hashlib


def pin_of(der: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(der).digest()).decode().rstrip("=")
