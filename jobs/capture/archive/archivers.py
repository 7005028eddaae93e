"""Every kind of thing that can be archived, and which of them a locator is."""

from jobs.archive.archiver import Archiver
from jobs.archive.datasets.archiver import DatasetArchiver
from jobs.archive.file import FileArchiver
from jobs.archive.media.feeds import EnclosureArchiver, FeedArchiver
from jobs.archive.media.video import MediaArchiver
from jobs.archive.page import PageArchiver
from jobs.archive.posts.archiver import PostArchiver
from jobs.archive.task import Task

# The first that claims a thing gets it. Whatever none claims is a file.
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
            if await archiver.knows(task):
                return archiver
        for archiver in candidates:
            if await archiver.recognises(task):
                return archiver
    return candidates[-1]
