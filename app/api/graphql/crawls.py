"""Starting crawls."""

import strawberry

from app.api.graphql.jobs import JobType
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.derived import given, input_type, optional
from app.api.graphql.kit.mutations import mutation
from app.capture.crawl.options import CrawlOptions
from app.capture.crawl.start import start_crawl
from app.core.entries.models import Visibility


@input_type(
    "Where a crawl starts, and its options. One that is left out comes from the source.", CrawlOptions
)
class CrawlStartInput:
    url: str | None = optional(
        "Where to start. With neither this nor `urls`, the source's start URLs are used."
    )
    urls: list[str] | None = optional("Further places at which to start.")
    source: str | None = optional("The source's code, by default a slug of the host. A new one is created.")
    visibility: Visibility | None = optional("Who may see the entry; by default, as the source says.")
    new_source: bool | None = optional(
        "Refuse to join a source that exists. The new one keeps `allowPrivate`, so that it can run again."
    )


@strawberry.type
class Mutation:
    @mutation("Queue a crawl, which captures a site, indexes it and compares it. For administrators.")
    async def crawl_start(self, info: Info, input: CrawlStartInput) -> JobType:
        job = await start_crawl(
            info.context.viewer,
            [*([input.url] if input.url else []), *(input.urls or [])],
            source_code=input.source or None,
            visibility=input.visibility or None,
            options=given(input, CrawlOptions),
            new_source=bool(input.new_source),
        )
        return JobType(job)
