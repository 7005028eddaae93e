"""Reads the ids that clients send."""

import re
from uuid import UUID

from app.infra.errors import Invalid


def integer_id(text: str, field: str = "id") -> int:
    if not re.fullmatch(r"-?[0-9]{1,19}", text) or not -(2**63) <= int(text) < 2**63:
        raise _malformed(text, field)
    return int(text)


def uuid_id(text: str, field: str = "id") -> UUID:
    try:
        return UUID(text)
    except ValueError:
        raise _malformed(text, field) from None


def _malformed(text: str, field: str) -> Invalid:
    return Invalid(f"{text[:80]!r} is no id of this kind; pass one exactly as Perdure gave it.", field)
