"""Typed access to `Job.checkpoint`, the JSON from which a job resumes.

Each kind of job declares its keys in a subclass of `Checkpoint`. It reads them with `Subclass.of(job)`, and
writes them by assigning to `advance.checkpoint(Subclass)`. The names and types are a stored format: a new key
needs a default, and a renamed one keeps its stored name with `msgspec.field(name=...)`.
"""

from collections.abc import Iterable, Mapping
from typing import Any, Protocol, Self

import msgspec


class HasCheckpoint(Protocol):
    @property
    def checkpoint(self) -> Mapping[str, Any]: ...


class Checkpoint(msgspec.Struct):
    """The keys that every kind of job has. The SQL in this package reads and writes them too."""

    notices: list[str] = []
    shortfall: str | None = None  # Why the job is PARTIAL, even if no item failed.
    file_lost: bool | None = None  # A WARC was lost or cut short before it was stored.
    reopened: bool = False  # The failed items have been queued again.
    retried_at: tuple[int, int] | None = None  # The counts of done and failed items at the last retry.
    waiting: tuple[str, float | None] | None = None  # The host that the job waits for, and until when.

    @classmethod
    def of(cls, job: HasCheckpoint, *changes: "Checkpoint") -> Self:
        """Returns a copy of the job's checkpoint, with any uncommitted `changes` applied."""
        return msgspec.convert({**job.checkpoint, **assigned_keys(changes)}, cls)

    @classmethod
    def change(cls) -> Self:
        """Returns a blank to assign to, and not to read. Only the keys that are assigned get written."""
        blank: dict[str, Any] = dict.fromkeys(cls.__struct_fields__, msgspec.UNSET)
        return cls(**blank)


def assigned_keys(changes: Iterable[Checkpoint]) -> dict[str, Any]:
    """Returns the JSON to merge into a stored checkpoint. A later change overrides an earlier one."""
    return {key: value for change in changes for key, value in msgspec.to_builtins(change).items()}
