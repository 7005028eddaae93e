"""What a job does about items that fail. Every kind of job follows this one policy."""

from pydantic import Field

from app.infra.validation import Checked

# Fewer items than this say too little for a threshold in percent.
MIN_ITEMS_JUDGED = 100


class ErrorPolicy(Checked):
    continue_on_error: bool = Field(True, description="Go on past items that fail, and list them.")
    error_threshold: float = Field(
        0, ge=0, le=100, description="Stop once this percentage of items has failed; 0 for no limit."
    )

    def reason_to_stop(self, done: int, failed: int, latest: str) -> str | None:
        """Why the job must stop, or None if it may go on.

        The counts are the job's `counts_since_retry`. `latest` says which item failed last, and why.
        """
        if failed and not self.continue_on_error:
            return f"{latest} Retry the job to carry on, or let it continue on error."
        judged = done + failed
        if judged >= MIN_ITEMS_JUDGED and 0 < self.error_threshold <= 100 * failed / judged:
            return (
                f"{failed:,} of {judged:,} items failed, which reaches the threshold of "
                f"{self.error_threshold:g}%; mend the cause, then retry the job. The last: {latest}"
            )
        return None
