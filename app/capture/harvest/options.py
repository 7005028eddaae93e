"""What a harvest may be asked to do. The schema, the command line and the docs all derive from this."""

from enum import StrEnum

from pydantic import Field

from app.core.jobs.policy import ErrorPolicy
from app.core.visibility import Visibility
from app.infra.cron import TimeZone
from app.infra.network.urls import WebUrl
from app.infra.validation import Text


class HarvestProtocol(StrEnum):
    ADLIB = "ADLIB"
    OAI_PMH = "OAI_PMH"


class HarvestStrategy(StrEnum):
    FULL = "FULL"
    MODIFIED = "MODIFIED"
    SAMPLE = "SAMPLE"


class HarvestOptions(ErrorPolicy):
    protocol: HarvestProtocol = Field(description="What the endpoint speaks.")
    strategy: HarvestStrategy = Field(
        HarvestStrategy.FULL,
        description="All records, those modified since the last good run, or a sample that stores nothing.",
    )
    database: Text | None = Field(None, max_length=200, description="AdLib: the database, such as `collect`.")
    search: Text = Field("all", min_length=1, max_length=2000, description="AdLib: which records to take.")
    date_format: Text = Field(
        "%Y-%m-%d %H:%M:%S", max_length=50, description="AdLib: how the server reads a time, as for strftime."
    )
    server_time_zone: TimeZone | None = Field(
        None, description="AdLib: the server's time zone (UTC if unset)."
    )
    page_size: int = Field(50, ge=1, le=1000, description="AdLib: how many records to ask for at once.")
    prefix: Text = Field("oai_dc", min_length=1, max_length=200, description="OAI-PMH: the metadata prefix.")
    set: Text | None = Field(None, max_length=1000, description="OAI-PMH: only the records of this set.")
    prefix_with_token: bool = Field(
        False, description="OAI-PMH: repeat the prefix with each resumption token, as a few servers need."
    )
    ignore_count: bool = Field(
        False, description="OAI-PMH: do not check the list against its count, for a server that miscounts."
    )
    sample_size: int = Field(10, ge=1, le=1000, description="How many records a sample reads.")
    continue_on_error: bool = Field(
        False, description="Ask for the records of a page that fails one by one, and list those that fail."
    )
    error_threshold: float = Field(
        10, ge=0, le=100, description="Stop once this percentage of records has failed; 0 for no limit."
    )
    timeout_seconds: float = Field(
        60, gt=0, le=3600, description="Give up on a request after this long a silence."
    )
    delay_seconds: float = Field(0, ge=0, le=3600, description="The least time between two requests.")
    allow_private: bool = Field(False, description="Admit the endpoint's host even at a non-public address.")


class HarvestPlan(HarvestOptions):
    """A job's options, with everything that the source contributed filled in."""

    url: WebUrl
    visibility: Visibility
    # The options chosen for this job alone. They stay when a retry takes the source's current options.
    own_options: list[str] | None = None
    # If set, the harvest reads no list. It only refetches these `FailedRecord`s, or stores their corrections.
    only_failed: list[int] | None = None
