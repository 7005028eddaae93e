"""Limits a dataset's size: by its listing before the download, and by what arrives during it."""

from app.capture.datasets.manifest import Manifest
from app.capture.datasets.outcomes import DatasetOutcome, DatasetRefused
from app.infra.settings import settings
from jobs.capture.archive.byte_limit import ByteLimit


class Budget:
    """Applies both the operator's limit for datasets and the task's byte limit."""

    def __init__(self, byte_limit: ByteLimit) -> None:
        self._byte_limit = byte_limit
        self.spent = 0

    @property
    def limit(self) -> int:
        return min(settings().dataset_max_bytes, self.spent + self._byte_limit.left)

    def admit(self, manifest: Manifest) -> None:
        if len(manifest.files) > settings().dataset_max_files:
            raise DatasetRefused(
                DatasetOutcome.TOO_MANY_FILES,
                f"It has more than the limit of {settings().dataset_max_files:,} files; "
                "the operator can raise PERDURE_DATASET_MAX_FILES.",
            )
        if manifest.total_size > self.limit:
            raise self.exceeded(f"Its {manifest.total_size:,} bytes are")

    def spend(self, size: int) -> None:
        """Count downloaded bytes. A negative size gives back bytes that were discarded."""
        if size > 0 and self.spent + size > self.limit:
            raise self.exceeded("What it sends is")
        self.spent += size
        self._byte_limit.spent += size

    def exceeded(self, subject: str) -> DatasetRefused:
        if self.limit == settings().dataset_max_bytes:
            limit, remedy = self.limit, "the operator can raise PERDURE_DATASET_MAX_BYTES"
        else:
            limit, remedy = self._byte_limit.limit, "somebody signed in can raise max_bytes"
        return DatasetRefused(
            DatasetOutcome.TOO_LARGE_SIZE,
            f"{subject} more than the limit of {limit:,} bytes allows; {remedy}.",
        )
