"""How a job's datasets ended, in words such as `success-existing`."""

from collections import Counter

from app.capture.datasets.outcomes import DatasetOutcome
from app.capture.datasets.queries import items_with_outcomes
from app.core.jobs.models import Job, JobKind

Outcome = dict[str, str | None]


async def outcomes_of(job: Job) -> list[Outcome]:
    if job.kind is not JobKind.ARCHIVE:
        return []
    return [
        {
            "locator": item.locator,
            "outcome": DatasetOutcome(item.detail["outcome"]).words,
            "entry": str(item.entry_id) if item.entry_id else None,
        }
        for item in await items_with_outcomes(job.id)
    ]


def summed_up(outcomes: list[Outcome]) -> str:
    if len(outcomes) == 1:
        return f"Dataset: {outcomes[0]['outcome']}."
    counts = Counter(one["outcome"] for one in outcomes)
    return f"Datasets: {', '.join(f'{count:,} {words}' for words, count in counts.most_common())}."
