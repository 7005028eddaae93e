"""The language of a page."""

import re

from app.documents.content import Block


def language_of(blocks: list[Block], declared: str | None) -> str | None:
    found = re.match(r"\s*([a-z]{2,3})(?![a-z])", (declared or "").lower())
    return found[1] if found else None
