"""Every kind of thing that can be archived, and which of them a locator is."""

from jobs.archive.archiver import Archiver
from jobs.archive.file import FileArchiver
from jobs.archive.page import PageArchiver
from jobs.archive.posts.archiver import PostArchiver
from jobs.archive.task import Task

# The first that claims a thing gets it. Whatever none claims is a file.
ARCHIVERS: tuple[Archiver, ...] = (
    PostArchiver(),
    PageArchiver(),
    FileArchiver(),
)


async def archiver_for(task: Task) -> Archiver:
    if task.kind:
        return next(archiver for archiver in ARCHIVERS if archiver.kind is task.kind)
    for archiver in ARCHIVERS:
        if await archiver.knows(task):
            return archiver
    for archiver in ARCHIVERS:
        if await archiver.recognises(task):
            return archiver
    return ARCHIVERS[-1]
