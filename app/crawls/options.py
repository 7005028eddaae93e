"""What a crawl may be asked to do. The schema, the command line and the docs all derive from this."""

from typing import Annotated

from pydantic import AfterValidator, Field

from app.entries.models import Visibility
from app.network.urls import typed_url
from app.validation import Checked

WebUrl = Annotated[str, Field(max_length=8000), AfterValidator(typed_url)]


class CrawlOptions(Checked):
    workers: int | None = Field(
        None,
        ge=1,
        le=64,
        description="Requests in flight (4 if unset). Setting it also lifts the default delay for each host.",
    )
    allow_private: bool = Field(
        False, description="Admit the start URLs' hosts even at non-public addresses."
    )
    max_pages: int | None = Field(None, ge=1, le=10**9, description="Stop after this many pages.")


class CrawlPlan(CrawlOptions):
    """A crawl job's options, with everything that the source contributed filled in."""

    start_urls: list[WebUrl] = Field(min_length=1, max_length=10_000)
    visibility: Visibility
