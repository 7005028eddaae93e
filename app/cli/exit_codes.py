"""Exit statuses, and the exception for a command that a signal stopped."""

from enum import IntEnum


class Exit(IntEnum):
    SUCCEEDED = 0
    FAILED = 1
    WRONG_USAGE = 2
    PARTIAL = 3
    PAUSED = 4


class Interrupted(Exception):
    """A signal stopped the command, which has since tidied up."""

    def __init__(self, signal_number: int, message: str | None = None) -> None:
        super().__init__(message or "Interrupted.")
        self.status = 128 + signal_number
