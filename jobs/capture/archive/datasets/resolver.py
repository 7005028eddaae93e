"""Finds the platform that holds a task's dataset. Only platforms that match the request are asked."""

from app.capture.datasets.outcomes import DatasetOutcome, DatasetRefused
from app.infra.errors import PerdureError
from jobs.capture.archive.datasets.archiveorg import ArchiveOrg
from jobs.capture.archive.datasets.dataverse import Dataverse
from jobs.capture.archive.datasets.figshare import Figshare
from jobs.capture.archive.datasets.invenio import Invenio
from jobs.capture.archive.datasets.landing_page import read_tags
from jobs.capture.archive.datasets.platform import Listing, Platform, Request
from jobs.capture.archive.statuses import require_success
from jobs.capture.archive.task import Task

PLATFORMS: tuple[Platform, ...] = (ArchiveOrg(), Dataverse(), Invenio(), Figshare())


async def by_address(task: Task) -> Listing | None:
    return await _ask(task, Request([task.url]))


async def by_landing(task: Task) -> Listing | None:
    try:
        tags = await read_tags(task)
    except PerdureError:
        tags = {}  # Where the redirects led may be enough.
    if not tags and task.landing_urls == [task.url]:
        return None
    return await _ask(task, Request(task.landing_urls, tags))


async def require_dataset(task: Task) -> Listing:
    """Return the listing of something that the user called a dataset, or raise if it is none."""
    if listing := await by_address(task) or await by_landing(task):
        return listing
    reply = (await task.landing())[-1]
    if reply.status in (404, 410):
        raise DatasetRefused(DatasetOutcome.PLATFORM_404, "There is nothing at this address; check it.")
    require_success(reply)
    raise DatasetRefused(
        DatasetOutcome.PLATFORM_SCOPE,
        "It is no dataset on Dataverse, Zenodo, InvenioRDM, Figshare or archive.org; "
        "give the dataset's own page, or leave the kind open to keep this one as it is.",
    )


async def _ask(task: Task, request: Request) -> Listing | None:
    for platform in PLATFORMS:
        if platform.matches(request):
            with task.record_outcome():
                if listing := await platform.listing(task, request):
                    return listing
    return None
