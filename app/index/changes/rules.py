"""The rules with which a source overrides what counts as a change."""

from typing import Annotated

from pydantic import AfterValidator, Field
from selectolax.lexbor import LexborHTMLParser, SelectolaxError

from app.infra.patterns import Pattern
from app.infra.validation import Checked, storable


def _selector(text: str) -> str:
    text = storable(text).strip()
    try:
        LexborHTMLParser("<p>").css(text)
    except SelectolaxError:
        raise ValueError(
            f"{text[:100]!r} is no CSS selector; write one such as `#news` or `.stamp`"
        ) from None
    return text


Selector = Annotated[str, Field(min_length=1, max_length=500), AfterValidator(_selector)]


class ChangeRules(Checked):
    """What counts as a change on a source's pages, where Perdure's own judgement is not enough."""

    ignore_selectors: list[Selector] = Field(
        [],
        max_length=100,
        description="Edits within elements that match one of these CSS selectors are NOISE.",
    )
    watch_selectors: list[Selector] = Field(
        [], max_length=100, description="Edits within these are CONTENT, even in a footer or across the site."
    )
    ignore_patterns: list[Pattern] = Field(
        [], max_length=100, description="An edit only to text that one of these patterns matches is NOISE."
    )

    @property
    def needs_markup(self) -> bool:
        return bool(self.ignore_selectors or self.watch_selectors)
