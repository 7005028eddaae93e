"""Tells a job's user how many pages were rendered and why, and how many were not."""

from collections import Counter
from collections.abc import Mapping

from app.infra.browser import HOW_TO_INSTALL
from jobs.capture.crawl.sampling import Why
from jobs.worker.context import JobContext

# What became of a page that has scripts, besides the values of `Why`. These are keys of a checkpoint.
FAILED, UNRUN, UNRUN_SHELL = "failed", "unrun", "unrun_shell"


async def report_rendering(context: JobContext, counts: Mapping[str, int], no_browser: str | None) -> None:
    count = Counter(counts)
    reasons = {
        Why.ASKED: "because the engine renders every page",
        Why.NEEDED: "because scripts add to the text",
        Why.SAMPLE: "as samples, to which scripts added no text",
    }
    if parts := [f"{count[why]:,} {words}" for why, words in reasons.items() if count[why]]:
        total = sum(count[why] for why in reasons)
        await context.notice("rendered", f"Pages rendered in a browser: {total:,} ({'; '.join(parts)}).")
    if count[FAILED]:
        await context.notice(
            "not_rendered",
            f"Pages that could not be rendered: {count[FAILED]:,}. They are kept as the site sent them, and the "
            "job's log says why.",
        )
    if count[UNRUN] or count[UNRUN_SHELL]:
        await context.notice(
            "no_browser",
            f"Pages that seem to be built by scripts: {count[UNRUN_SHELL]:,}. Other pages with scripts: "
            f"{count[UNRUN]:,}. No script was run, so what they add is missing. {no_browser or HOW_TO_INSTALL}",
        )
