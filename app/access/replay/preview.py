"""A page as it was captured, in UTF-8 and under a banner. This runs in parser processes."""

import re
from email.message import Message

from app.index.documents.charset import decode, effective_charset

# Whatever else stood before the doctype would change how the page is laid out.
_THROUGH_DOCTYPE = re.compile(r"(?:\s|<!--.*?-->|<\?[^>]*>)*+<!doctype[^>]*>", re.I | re.S)


def with_banner(payload: bytes, content_type: str, banner: str) -> bytes:
    declared = Message()
    declared["Content-Type"] = content_type
    text = decode(payload, effective_charset(payload, declared.get_content_charset()))
    start = found.end() if (found := _THROUGH_DOCTYPE.match(text)) else 0
    return (text[:start] + banner + text[start:]).encode(errors="replace")
