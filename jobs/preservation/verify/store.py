"""Checks every blob that an entry needs, and repairs it from the copy."""

import hashlib
from collections import deque
from contextlib import suppress
from pathlib import Path

from app.formats.ocfl.errors import WrongContent
from app.formats.ocfl.faults import check_file, is_readable
from app.formats.warc.walk import Cursor, read_stretch
from app.infra.concurrency import gather_or_cancel
from app.infra.db.sql import fetch, fetch_value, statements
from app.infra.storage import pins
from app.infra.storage.damage import note_damage, note_sound
from app.infra.storage.files import chunks_of, make_folder, replacing
from app.infra.storage.models import Damage
from app.infra.storage.store import blob_path
from app.preservation.verify import Side, VerifyCheckpoint
from jobs.preservation.verify.check import NAMED_ENTRIES, Check, Finding

SQL = statements(__file__)
BATCH_BLOBS = 64


async def check_store(check: Check) -> None:
    while rows := await fetch(SQL["blobs"], check.saved.blob, BATCH_BLOBS):
        results = await gather_or_cancel(*(_check_blob(check, sha256) for (sha256,) in rows))
        await note_sound(
            [sha256 for (sha256,), found in zip(rows, results, strict=True) if not found or found.repaired]
        )
        reached = VerifyCheckpoint.change()
        reached.blob = rows[-1][0]
        await check.record(Side.STORE, results.count(None), list(filter(None, results)), reached)


async def _check_blob(check: Check, sha256: str) -> Finding | None:
    file = blob_path(sha256)
    if not (fault := await check.in_thread(check_file, file, {"sha256": sha256}, check.halt)):
        return None
    # A deletion may have freed it meanwhile, and a capture stored it again. So pin it, and check again.
    await check.in_thread(pins.pin, sha256)
    try:
        entries = [entry_id for (entry_id,) in await fetch(SQL["entries"], sha256, NAMED_ENTRIES + 1)]
        if not entries or not await check.in_thread(check_file, file, {"sha256": sha256}, check.halt):
            return None
        if name := await fetch_value(SQL["name"], sha256):
            fault = fault._replace(reason=f"{fault.reason} (archived as {name})")
        is_lost = check.root is not None and not await check.in_thread(_has_sound_copy, check, sha256)
        if is_lost:
            check.lost.add(sha256)
        await note_damage(sha256, Damage[fault.flaw.name], is_lost=is_lost and check.options.remembered)
        if not check.options.repair:
            return Finding(fault, entries, is_lost=is_lost)
        try:
            mended = await check.in_thread(_mend, check, sha256, await fetch_value(SQL["is_read"], sha256))
        except OSError as error:
            return Finding(fault, entries, obstacle=str(error))
        return Finding(fault, entries, mended, "the copy does not have these bytes intact")
    finally:
        pins.spend(sha256)


def _has_sound_copy(check: Check, sha256: str) -> bool:
    return any(
        not check_file(file, {"sha256": sha256}, check.halt) for file in check.digest_index.files_with(sha256)
    )


def _mend(check: Check, sha256: str, is_read: bool) -> bool:
    target = blob_path(sha256)
    make_folder(target.parent)
    for source in filter(is_readable, check.digest_index.files_with(sha256)):
        with suppress(WrongContent):
            _replace(target, source)
            if is_read:
                _unpack_again(target)
            return True
    return False


def _replace(blob: Path, source: Path) -> None:
    """Replaces a blob with a new file. A link or a write in place could spread damage to other hard links."""
    digest = hashlib.sha256()
    with replacing(blob) as out:
        for chunk in chunks_of(source):
            digest.update(chunk)
            out.write(chunk)
        if digest.hexdigest() != blob.name:
            raise WrongContent(f"{source} is damaged too.")


def _unpack_again(blob: Path) -> None:
    """Reads a repaired WARC to rewrite its side files, which may be lost or made from damaged bytes."""
    cursor = Cursor.at_start(blob)
    while cursor.stretches:
        deque(read_stretch(blob, cursor), maxlen=0)
