"""The list of archivers, and the choice of one for an item."""

from jobs.capture.archive.archiver import Archiver
from jobs.capture.archive.datasets.archiver import DatasetArchiver
from jobs.capture.archive.file import FileArchiver
from jobs.capture.archive.media.feeds import EnclosureArchiver, FeedArchiver
from jobs.capture.archive.media.video import MediaArchiver
from jobs.capture.archive.page import PageArchiver
from jobs.capture.archive.posts.archiver import PostArchiver
from jobs.capture.archive.task import Task

# The first archiver that matches gets the item. The last one takes whatever is left.
ARCHIVERS: tuple[Archiver, ...] = (
    PostArchiver(),
    EnclosureArchiver(),
    DatasetArchiver(),
    FeedArchiver(),
    MediaArchiver(),
    PageArchiver(),
    FileArchiver(),
)


async def archiver_for(task: Task) -> Archiver:
    candidates = [archiver for archiver in ARCHIVERS if task.kind in (None, archiver.kind)]
    if len(candidates) > 1:
        for archiver in candidates:
            if await archiver.matches_url(task):
                return archiver
        for archiver in candidates:
            if await archiver.matches_response(task):
                return archiver
    return candidates[-1]
