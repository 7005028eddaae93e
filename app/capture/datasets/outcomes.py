"""How the archiving of a dataset ended."""

from enum import StrEnum

from app.infra.errors import PerdureError


class DatasetOutcome(StrEnum):
    SUCCESS = "SUCCESS"
    SUCCESS_EXISTING = "SUCCESS_EXISTING"
    SUCCESS_FILE = "SUCCESS_FILE"
    TOO_LARGE_SIZE = "TOO_LARGE_SIZE"
    TOO_MANY_FILES = "TOO_MANY_FILES"
    PLATFORM_SCOPE = "PLATFORM_SCOPE"
    PLATFORM_RESTRICTED = "PLATFORM_RESTRICTED"
    PLATFORM_404 = "PLATFORM_404"
    CHECKSUM_MISMATCH = "CHECKSUM_MISMATCH"
    FILE_MISSING = "FILE_MISSING"
    FAILED = "FAILED"

    @property
    def words(self) -> str:
        return self.lower().replace("_", "-")


class DatasetRefused(PerdureError):
    """A dataset cannot be archived, for a reason that a retry would not change."""

    def __init__(self, outcome: DatasetOutcome, message: str) -> None:
        super().__init__(f"{outcome.words}: {message}")
        self.outcome = outcome
