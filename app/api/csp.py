"""Security headers that keep archived content from acting as Perdure or reaching the live web."""

import base64
import hashlib
import re

from app.access.replay.pages import SANDBOX, SHELL_SCRIPT

_LOCAL = "'self' data: blob:"
_SHELL_HASH = base64.b64encode(hashlib.sha256(SHELL_SCRIPT.encode()).digest()).decode()

INERT = (
    "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; "
    "media-src 'self' data:; font-src data:; form-action 'none'; base-uri 'none'"
)
WITHOUT_SCRIPTS = (
    f"sandbox allow-forms; default-src 'none'; style-src {_LOCAL} 'unsafe-inline'; img-src {_LOCAL}; "
    f"media-src {_LOCAL}; font-src {_LOCAL}; frame-src 'self'; form-action 'self'; base-uri 'self'"
)
WITH_SCRIPTS = (
    f"sandbox {SANDBOX}; default-src {_LOCAL} 'unsafe-inline' 'unsafe-eval'; "
    "frame-src 'self'; object-src 'none'; form-action 'self'; base-uri 'self'"
)
# A page's own policy cannot stop its scripts from navigating away. The outer page's `frame-src` can.
SHELL = (
    f"default-src 'none'; script-src 'sha256-{_SHELL_HASH}'; style-src 'unsafe-inline'; "
    "img-src 'self'; media-src 'self'; frame-src 'self'; frame-ancestors 'self'; form-action 'none'; base-uri 'none'"
)

_CONTENT_TYPE = re.compile(r"[\w.+-]+/[\w.+-]+( *;[ -~]{0,500})?", re.ASCII)


def sandbox_headers(content_type: str | None, policy: str = INERT) -> dict[str, str]:
    declared = (content_type or "").strip()
    # The parts of a multipart body bring headers of their own, and a browser takes the last of a list.
    if not _CONTENT_TYPE.fullmatch(declared) or "multipart/" in declared.lower():
        declared = "application/octet-stream"
    return {
        # Set as a header, since the framework would add a charset to a media type.
        "Content-Type": declared,
        "Content-Security-Policy": policy,
        "X-Content-Type-Options": "nosniff",
        "X-DNS-Prefetch-Control": "off",
        # The address may hold a grant, or the id that opens an unlisted entry.
        "Referrer-Policy": "no-referrer",
        "Cache-Control": "private, no-cache",
    }
