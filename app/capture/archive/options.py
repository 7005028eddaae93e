"""What an ARCHIVE job may be asked to do. The schema, the command line and the docs all derive from this."""

from enum import StrEnum

from pydantic import Field, field_validator

from app.capture.crawl.options import CrawlEngine
from app.capture.datasets.manifest import DatasetStrategy
from app.core.jobs.policy import ErrorPolicy
from app.core.visibility import Visibility


class ArchiveKind(StrEnum):
    PAGE = "PAGE"
    FILE = "FILE"
    MEDIA = "MEDIA"
    POST = "POST"
    DATASET = "DATASET"


class ArchiveOptions(ErrorPolicy):
    kind: ArchiveKind | None = Field(None, description="Take each locator for this, whatever it looks like.")
    engine: CrawlEngine = Field(
        CrawlEngine.AUTO,
        description="Render a page if it has scripts, always, or never. zimit is for crawls only.",
    )
    max_bytes: int = Field(
        64 * 10**9, ge=1, le=10**15, description="Fail any one thing that is larger than this many bytes."
    )
    max_items: int = Field(
        10_000, ge=1, le=100_000, description="Take at most this many from a playlist, channel or feed."
    )
    strategy: DatasetStrategy | None = Field(
        None, description="How to keep a dataset, instead of choosing by its size."
    )
    latest_version: bool = Field(
        False, description="Take the latest version where a DOI names all of a dataset's."
    )
    allow_private: bool = Field(
        False, description="Admit the locators' own hosts even at non-public addresses. For administrators."
    )

    @field_validator("engine")
    @classmethod
    def _refuse_zimit(cls, engine: CrawlEngine) -> CrawlEngine:
        if engine is CrawlEngine.ZIMIT:
            raise ValueError("zimit only crawls; choose another engine, or crawl the page")
        return engine


class ArchivePlan(ArchiveOptions):
    """An ARCHIVE job's options, with the values that were fixed when it was queued."""

    visibility: Visibility
    requested: int
    private_hosts: tuple[str, ...] = ()
    is_public_submission: bool = False
