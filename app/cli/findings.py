"""Names what a check of fixity found."""

from typing import Any

from app.cli import output
from app.core.jobs.models import Job, JobItemStatus
from app.preservation.verify import findings_of

MOST_IN_JSON = 10_000


async def tell_findings(job: Job) -> list[dict[str, Any]]:
    """Prints a line for each or, under `--json`, gives the first of them."""
    listed: list[dict[str, Any]] = []
    async for item in findings_of(job):
        if not output.wants_json():
            output.say(f"{item.locator}: {item.detail['message']}")
        elif len(listed) < MOST_IN_JSON:
            listed.append({"file": item.locator, "repaired": item.status is JobItemStatus.DONE} | item.detail)
    return listed
