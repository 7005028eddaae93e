"""Chooses a dataset's strategy and, for the archiveorg-* ones, publishes its files."""

import asyncio
import hashlib

from app.capture.datasets.manifest import DatasetFile, DatasetPlatform, DatasetStrategy, Manifest
from app.capture.datasets.strategies import is_published, publishing_refusal, strategy_for
from app.core.accounts.models import Role, User
from app.core.entries.models import Entry
from app.core.jobs.models import JobItem
from app.core.visibility import Visibility
from app.infra.errors import PerdureError, Unavailable
from app.infra.settings import settings
from app.infra.storage.store import blob_path
from jobs.capture.archive.datasets import item_description
from jobs.capture.archive.datasets.archiveorg_upload import NotOurs, Upload, put, read_item
from jobs.capture.archive.statuses import Unobtainable
from jobs.capture.archive.task import File, Task

_LONGEST_PAUSE = 30


async def choose_strategy(task: Task, manifest: Manifest) -> DatasetStrategy:
    refusal = await _refusal(task)
    if refusal and is_published(task.plan.strategy):
        raise refusal
    return strategy_for(manifest, task.plan.strategy, may_publish=refusal is None)


async def publish(task: Task, manifest: Manifest, files: list[File]) -> list[File]:
    """Upload verified files, note in the manifest where they went, and return those to keep locally."""
    if not (is_published(manifest.strategy) and files):
        return files
    if manifest.platform is DatasetPlatform.ARCHIVEORG:
        manifest.archiveorg_item = manifest.platform_id
        for listed in manifest.files:
            listed.archiveorg_path = listed.path
        return files  # Somebody else's item may be withdrawn, so it never replaces our copy.
    if refusal := await _refusal(task):  # Hours of fetching may have passed since the choice.
        raise refusal
    by_path = {listed.artifact_path: listed for listed in (*manifest.files, manifest.bundle) if listed}
    records = [by_path[file.path] for file in files]
    names = item_description.names(manifest)
    paths = item_description.paths(names, [file.path for file in files])
    uploads = [
        Upload(path, file.stored, await _md5(file, record))
        for path, file, record in zip(paths, files, records, strict=True)
    ]
    for name in names:
        if await _fill(task, manifest, name, uploads):
            await _await_arrival(task, name, uploads)
            manifest.archiveorg_item = name
            for record, path in zip(records, paths, strict=True):
                record.archiveorg_path = path
            return files if settings().archiveorg_keep_local else []
    raise Unobtainable(
        f"archive.org lets this account write to neither {' nor '.join(names)}; "
        "check its keys and its right to PERDURE_ARCHIVEORG_COLLECTION, or choose a web-* strategy."
    )


async def _refusal(task: Task) -> PerdureError | None:
    # An anonymous submission's job is owned by an administrator, but has none of their rights.
    by_admin = not task.plan.is_public_submission and await User.exists(
        id=task.context.job.owner_id, role=Role.ADMIN
    )
    is_public = task.plan.visibility is Visibility.PUBLIC
    if task.item.parent_id:  # Its entry will be as open as the one that listed it.
        listing = await JobItem.get(id=task.item.parent_id)
        is_public = await Entry.exists(id=listing.entry_id, visibility=Visibility.PUBLIC)
    return publishing_refusal(by_admin=by_admin, is_public=is_public)


async def _md5(file: File, record: DatasetFile) -> str:
    def compute() -> str:
        with blob_path(file.stored.sha256).open("rb") as content:
            return hashlib.file_digest(content, "md5").hexdigest()

    return record.md5.lower() if record.md5 else await asyncio.to_thread(compute)


async def _fill(task: Task, manifest: Manifest, name: str, uploads: list[Upload]) -> bool:
    """Upload what the item lacks.

    Returns False, having sent nothing, if the name belongs to something else.
    """
    item = await read_item(task, name)
    if item.exists and item_description.fingerprint(manifest) not in item.values(
        item_description.FINGERPRINT_FIELD
    ):
        return False
    headers = item_description.headers(manifest, sum(upload.stored.size for upload in uploads))
    lacking = [upload for upload in uploads if not item.holds(upload)]
    for number, upload in enumerate(lacking, 1):
        await task.report(f"Uploading {number} of {len(lacking)} to archive.org: {upload.path}")
        try:
            await put(task, name, upload, headers)
        except NotOurs:
            if number > 1:
                raise
            return False
    return True


async def _await_arrival(task: Task, name: str, uploads: list[Upload]) -> None:
    """Wait until the item lists every upload.

    archive.org lists a file only after its queue has processed it.
    """
    clock, pause = asyncio.get_running_loop().time, 0.25
    deadline = clock() + settings().archiveorg_wait_seconds
    while True:
        try:
            item = await read_item(task, name)
        except Unavailable:
            if clock() >= deadline:
                raise
        else:
            if not (lacking := [upload for upload in uploads if not item.holds(upload)]):
                return
            if clock() >= deadline:
                path = lacking[0].path
                fault = (
                    f"lists {path} with another size or checksum" if path in item.files else f"lacks {path}"
                )
                raise Unavailable(
                    f"The archive.org item {name} {fault}; retry the job later, "
                    "which sends only what is lacking, or raise PERDURE_ARCHIVEORG_WAIT_SECONDS."
                )
            await task.report(f"Waiting for archive.org to list {len(lacking)} of the files in {name}")
        await asyncio.sleep(max(min(pause, deadline - clock()), 0))
        pause = min(pause * 2, _LONGEST_PAUSE)
