"""TLS as an invite asks for it: a pinned certificate, one from an authority, or none."""

import base64
import hashlib
import ssl

from broker.invites import PUBLIC, UNCHECKED


class CertificateError(ConnectionError):
    """The broker is not the one that the invite names."""


def pin_of(der: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(der).digest()).decode().rstrip("=")


def context_for(tls: str | None) -> ssl.SSLContext | None:
    """Make the TLS context that an invite's `tls` field asks for.

    A pin is checked within the handshake, so no MQTT client can send the password before the check.
    """
    if not tls:
        return None
    if tls == PUBLIC:
        return ssl.create_default_context()

    class PinnedSocket(ssl.SSLSocket):
        def do_handshake(self, block: bool = False) -> None:
            super().do_handshake(block)
            if tls != UNCHECKED and pin_of(self.getpeercert(binary_form=True) or b"") != tls:
                self.close()
                raise CertificateError

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_mode = ssl.CERT_NONE
    context.sslsocket_class = PinnedSocket
    return context
