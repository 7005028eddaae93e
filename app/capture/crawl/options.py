"""What a crawl may be asked to do. The schema, the command line and the docs all derive from this."""

from enum import StrEnum
from typing import Annotated

from pydantic import Field

from app.capture.crawl.monitor_options import MonitorOptions
from app.capture.crawl.zimit import refuse_unsupported
from app.core.jobs.names import TEMPLATE_PATTERN
from app.core.jobs.policy import ErrorPolicy
from app.core.visibility import Visibility
from app.infra.errors import Invalid
from app.infra.network.urls import WebUrl
from app.infra.patterns import Pattern
from app.infra.validation import Text

DEFAULT_DEPTH = 1000


class CrawlScope(StrEnum):
    """Which links a crawl follows: none, or those within a start URL's folder, host or registered domain."""

    PAGE = "PAGE"
    PREFIX = "PREFIX"
    HOST = "HOST"
    DOMAIN = "DOMAIN"


class CrawlEngine(StrEnum):
    AUTO = "AUTO"
    BROWSER = "BROWSER"
    BUILTIN = "BUILTIN"
    ZIMIT = "ZIMIT"


class CrawlOptions(MonitorOptions, ErrorPolicy):
    engine: CrawlEngine = Field(
        CrawlEngine.AUTO,
        description="Render the pages that need a browser, every page, or none; or crawl with zimit in Docker.",
    )
    render_seconds: float = Field(
        45, ge=1, le=600, description="Give up rendering a page after this long, and keep it as it was sent."
    )
    zimit_arguments: list[Annotated[Text, Field(max_length=2000)]] = Field(
        [], max_length=100, description="Further arguments for zimit's crawler, one word each."
    )
    scope: CrawlScope = Field(
        CrawlScope.PREFIX,
        description="Follow no links, or those within a start URL's folder, host or registered domain.",
    )
    include: list[Pattern] = Field(
        [],
        max_length=200,
        description="If given, follow only links in scope that one of these patterns matches.",
    )
    exclude: list[Pattern] = Field(
        [], max_length=200, description="Never fetch a URL that one of these patterns matches."
    )
    sitemaps: bool = Field(True, description="Also fetch the pages in scope that the site's sitemaps list.")
    linked_documents: bool = Field(
        True, description="Fetch PDFs and office files that a page links to, anywhere in the site's domain."
    )
    skip_traps: bool = Field(
        True, description="Skip links that a site seems to make up without end, and list them."
    )
    max_depth: int = Field(
        DEFAULT_DEPTH, ge=0, le=10**6, description="Follow at most this many links from a start URL."
    )
    max_pages: int | None = Field(
        None,
        ge=1,
        le=10**9,
        description="Stop after this many pages. What they need to render is not counted.",
    )
    max_bytes: int | None = Field(
        None, ge=1, le=10**15, description="Stop after downloading this many bytes."
    )
    max_seconds: float | None = Field(None, gt=0, le=10**8, description="Stop after crawling for this long.")
    max_response_bytes: int = Field(
        10**10, ge=1, le=10**15, description="Cut a response off at this size, and mark it as truncated."
    )
    max_response_seconds: float = Field(
        60,
        gt=0,
        le=10**6,
        description="Cut a response off after this long, plus a second for each 20 kB received.",
    )
    timeout_seconds: float = Field(
        30, gt=0, le=3600, description="Give up on a request after this long a silence."
    )
    delay_seconds: float | None = Field(
        None,
        ge=0,
        le=3600,
        description="The time between two requests to a host, instead of the default delay.",
    )
    obey_robots: bool = Field(True, description="Obey robots.txt and its Crawl-delay.")
    user_agent: str | None = Field(
        None, pattern=r"^[ -~]+$", max_length=500, description="The User-Agent, instead of the operator's."
    )
    allow_private: bool = Field(
        False, description="Admit the start URLs' hosts even at non-public addresses."
    )
    name_template: str | None = Field(
        None,
        pattern=TEMPLATE_PATTERN,
        max_length=100,
        description="The name of the job and its WARCs, instead of `{source}-{date:%Y%m%d}`.",
    )
    zim: bool = Field(False, description="Build a ZIM afterwards, for reading offline.")

    def refuse_for_zimit(self) -> None:
        """Raise Invalid for an option that the zimit engine cannot honour."""
        for name in ("max_response_bytes", "max_response_seconds"):
            if getattr(self, name) != CrawlOptions.model_fields[name].default:
                raise Invalid(
                    f"The zimit engine cannot honour {name}; drop it, or use the built-in one.", name
                )
        refuse_unsupported(self.include, self.exclude, self.zimit_arguments)

    def refuse_contradictions(self) -> None:
        super().refuse_contradictions()
        if self.engine is CrawlEngine.ZIMIT:
            self.refuse_for_zimit()
        elif self.zimit_arguments:
            raise Invalid(
                "zimit_arguments needs the engine ZIMIT; drop them, or choose it.", "zimit_arguments"
            )
        if self.scope is CrawlScope.PAGE and self.include:
            raise Invalid(
                "include selects among links, and the scope PAGE follows none; drop one of them.", "include"
            )
        if both := set(self.include) & set(self.exclude):
            raise Invalid(f"{min(both)[:100]!r} is both included and excluded; drop one of them.", "exclude")
        if self.error_threshold and not self.continue_on_error:
            raise Invalid(
                "error_threshold needs continue_on_error, or the first failure stops the job.",
                "error_threshold",
            )


class CrawlPlan(CrawlOptions):
    """A crawl job's options, with everything that the source contributed filled in."""

    start_urls: list[WebUrl] = Field(min_length=1, max_length=10_000)
    visibility: Visibility
    # The options chosen for this job alone. They stay when a retry takes the source's current options.
    own_options: list[str] | None = None
