"""The broker's certificate. It is self-signed, and each invite pins it, so no authority is needed."""

import ipaddress
import ssl
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from broker.tls import pin_of
from contest.errors import InputError
from contest.text import read_text
from system.files import write_whole

FILE_NAMES = ("certificate.pem", "certificate-key.pem")


@dataclass(frozen=True)
class Certificate:
    file: Path
    key_file: Path

    @property
    def pin(self) -> str:
        try:
            return pin_of(ssl.PEM_cert_to_DER_cert(read_text(self.file)))
        except ValueError:
            raise InputError(
                f"{self.file} is damaged; restore it, or delete it and give out new invites"
            ) from None


def load_certificate(folder: Path, hosts: Iterable[str]) -> Certificate:
    """Load the certificate, or make it if it is missing.

    Only a cluster's members check `hosts`, when they call each other.
    """
    certificate = Certificate(*(folder.resolve() / name for name in FILE_NAMES))
    if not (certificate.file.exists() and certificate.key_file.exists()):
        _make(certificate, dict.fromkeys(("localhost", "127.0.0.1", *hosts)))
    return certificate


def _make(certificate: Certificate, hosts: Iterable[str]) -> None:
    # These are imported here because the library is large, and is needed only once.
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ec

    def alternative(host: str) -> x509.GeneralName:
        try:
            return x509.IPAddress(ipaddress.ip_address(host))
        except ValueError:
            return x509.DNSName(host)

    key = ec.generate_private_key(ec.SECP256R1())
    pem = serialization.Encoding.PEM
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "multiop broker")])
    # The validity is this long so that a wrong clock locks nobody out.
    always = (
        datetime(2000, 1, 1, tzinfo=UTC),
        datetime(2099, 1, 1, tzinfo=UTC),
    )
    signed = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(always[0])
        .not_valid_after(always[1])
        .add_extension(x509.SubjectAlternativeName(list(map(alternative, hosts))), critical=False)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .sign(key, hashes.SHA256())
    )
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    write_whole(certificate.key_file, private, private=True)
    write_whole(certificate.file, signed.public_bytes(pem))
