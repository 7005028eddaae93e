"""Turns a locator, which is a URL or a DOI as somebody typed it, into the URL to fetch."""

import re
from urllib.parse import quote

from app.infra.errors import Invalid, LimitReached
from app.infra.network import urls
from app.infra.settings import settings

MAX_LOCATORS = 100_000
MAX_LOCATOR_CHARS = 8000

_DOI = re.compile(r"(?:doi:\s*|(?:https?://)?(?:dx\.|www\.)?doi\.org/)?(10\.\d{4,9}(?:/|%2F)\S+)", re.I)


def require_few_enough(count: int) -> None:
    if count > MAX_LOCATORS:
        raise LimitReached(f"One job takes at most {MAX_LOCATORS:,} locators; split the list.", "locators")


def address_of(locator: str) -> str:
    if len(locator) > MAX_LOCATOR_CHARS:
        raise Invalid(
            f"It is longer than {MAX_LOCATOR_CHARS:,} characters; give a shorter address.", "locators"
        )
    if doi := _DOI.fullmatch(locator.strip()):
        locator = (
            f"{settings().doi_resolver_url.rstrip('/')}/{quote(doi[1], safe='/%:;()', errors='replace')}"
        )
    try:
        return urls.typed_url(locator)
    except ValueError as error:
        reason = str(error)
        raise Invalid(f"{reason[0].upper()}{reason[1:]}.", "locators") from None
