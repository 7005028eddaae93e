"""Starts the job that builds an entry's ZIM."""

import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any, Self
from urllib.parse import urlsplit
from uuid import UUID

from pydantic import BeforeValidator, Field
from tortoise.transactions import in_transaction

from app.access.zim.contents import Contents
from app.core.accounts.viewer import Viewer
from app.core.entries.models import Artifact, ArtifactRole, Entry
from app.core.jobs.models import FINISHED, Job, JobKind
from app.core.jobs.queries import visible_jobs
from app.core.jobs.submission import create_job, offer
from app.core.visibility import Access, visible
from app.infra.db.sql import lock_until_commit
from app.infra.errors import Conflict, Forbidden, NotFound, PerdureError
from app.infra.network.urls import WebUrl
from app.infra.queue.heartbeats import live_workers
from app.infra.settings import settings
from app.infra.validation import Checked, checked

# The limits of the ZIM format's metadata, past which warc2zim refuses to run.
TITLE_LENGTH = 30
DESCRIPTION_LENGTH = 80


async def start_zim(viewer: Viewer, entry_id: UUID, options: Mapping[str, Any] | None = None) -> Job:
    """Starts a ZIM job. If an identical one is unfinished, it returns that job instead."""
    entry = await visible(Entry, viewer, Access.INDEX | Access.BY_LINK).get_or_none(id=entry_id)
    if entry is None:
        raise NotFound(f"There is no entry {entry_id}, or it is not open to you.", "entry")
    _require_manager(viewer, entry)
    chosen = checked(ZimOptions, options or {})
    await require_indexed(entry)
    if chosen.home:
        await (await Contents.of(entry)).home(chosen.home)
    wanted = {"entry": str(entry.id), "zim": chosen.model_dump()}
    async with in_transaction():
        await lock_until_commit(f"zim {entry.id}")
        unfinished = visible_jobs(viewer).filter(kind=JobKind.ZIM, status__not_in=FINISHED)
        job = await unfinished.filter(options__contains={"entry": wanted["entry"]}).first()
        if job and job.options != wanted:
            raise Conflict(
                f"Job {job.id} is building this entry's ZIM; let it finish, or cancel it.", "entry"
            )
        job = job or await create_job(viewer, JobKind.ZIM, None, wanted)
    await offer(job)
    return job


def has_converter() -> bool:
    return bool(settings().warc2zim_command or settings().docker_host)


async def can_build_zims() -> bool:
    """Whether this process or any live worker has a converter. Their settings may differ."""
    return has_converter() or any(worker.builds_zims for worker in await live_workers())


async def obstacle_to_zim(viewer: Viewer, entry: Entry) -> str | None:
    """Returns the reason why a build is bound to fail, or None if none is known."""
    try:
        _require_manager(viewer, entry)
        if not await can_build_zims():
            return "No worker is set up to build ZIMs; one needs PERDURE_WARC2ZIM_COMMAND, or Docker."
        await require_indexed(entry)
        await (await Contents.of(entry)).home(None)
    except PerdureError as obstacle:
        return str(obstacle)
    return None


def _require_manager(viewer: Viewer, entry: Entry) -> None:
    if not viewer.is_owner_or_admin(entry.owner_id):
        raise Forbidden("Only its owner or an administrator may build an entry's ZIM.", "entry")


async def require_indexed(entry: Entry) -> None:
    files = Artifact.filter(entry_id=entry.id, role=ArtifactRole.WEB_ARCHIVE)
    if not await files.exists():
        raise Conflict(
            "The entry holds no web archive yet; a ZIM is made of a finished crawl, import or page.", "entry"
        )
    if await files.filter(indexed_at__isnull=True).exists():
        raise Conflict(
            "Not all of the entry is indexed; let its job finish, or run `perdure reindex`.", "entry"
        )


def one_line(text: object) -> object:
    return (_tidy(text) or None) if isinstance(text, str) else text


class ZimOptions(Checked):
    title: Annotated[Annotated[str, Field(max_length=TITLE_LENGTH)] | None, BeforeValidator(one_line)] = None
    description: Annotated[
        Annotated[str, Field(max_length=DESCRIPTION_LENGTH)] | None, BeforeValidator(one_line)
    ] = None
    home: WebUrl | None = None

    def completed(self, entry: Entry, home: str, home_title: str | None) -> Self:
        host = urlsplit(home).hostname or ""
        title = _tidy(home_title or "") or _tidy(entry.title or "") or host
        description = f"Archived on {entry.archived_at:%Y-%m-%d} from {_tidy(host)}"
        filled = {
            "title": self.title or _cut(title, TITLE_LENGTH),
            "description": self.description or _cut(description, DESCRIPTION_LENGTH),
            "home": home,
        }
        return self.model_copy(update=filled)


def _tidy(text: str) -> str:
    kept = (char for char in " ".join(text.split()) if unicodedata.category(char) not in ("Cc", "Cs"))
    tidied = "".join(kept).strip()
    # warc2zim drops what cannot be seen, and then refuses what is left if that is nothing.
    return tidied if any(char.isprintable() and char != " " for char in tidied) else ""


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 1].rstrip()}…"
