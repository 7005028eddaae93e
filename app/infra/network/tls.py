"""Which certificate authorities are trusted: the system's, and any that the operator adds."""

import re
import ssl
from functools import cache
from pathlib import Path

from app.infra.errors import Invalid

_PEM = re.compile(rb"-----BEGIN CERTIFICATE-----.*?-----END CERTIFICATE-----", re.S)


@cache
def trusting(ca_file: Path) -> ssl.SSLContext:
    context = ssl.create_default_context()
    context.set_alpn_protocols(["http/1.1"])
    try:
        context.load_verify_locations(cadata=_as_pem(ca_file))
    except (OSError, ValueError):
        raise Invalid(
            f"The setting PERDURE_CA_FILE is wrong: {ca_file} is no readable file of PEM or DER certificates."
        ) from None
    return context


def bundle(ca_file: Path) -> bytes:
    """Return the trusted authorities as one PEM file, for a program that reads SSL_CERT_FILE."""
    system = ssl.get_default_verify_paths().cafile
    return (Path(system).read_bytes() if system else b"") + f"\n{_as_pem(ca_file)}\n".encode()


def _as_pem(ca_file: Path) -> str:
    content = ca_file.read_bytes()
    # Python takes PEM only as ASCII, which a byte order mark or a comment may not be.
    text = b"\n".join(_PEM.findall(content.replace(b"\0", b""))).decode("ascii")
    return text or ssl.DER_cert_to_PEM_cert(content)
