"""Remembers which blobs are damaged, whoever found that out, until they are repaired or found sound."""

import asyncio
import hashlib
from collections.abc import AsyncIterator, Collection, Iterable

from app.infra.db.sql import fetch_value
from app.infra.storage.models import Blob, Damage
from app.infra.storage.store import blob_path

DAMAGE_HEADER = "X-Archive-Damaged"
# How much a download reads beforehand, so that it can warn of damage that no check has found yet.
READ_AHEAD_BYTES = 16 << 20


async def note_damage(sha256: str, damage: Damage, *, is_lost: bool = False) -> None:
    await Blob.filter(sha256=sha256).update(damage=damage, is_lost=is_lost)


async def note_sound(hashes: Collection[str]) -> None:
    await Blob.filter(sha256__in=hashes, damage__isnull=False).update(damage=None, is_lost=False)


async def damage_among(hashes: Iterable[str]) -> Damage | None:
    found = await fetch_value(
        "SELECT damage FROM blob WHERE sha256 = ANY($1::text[]) AND damage IS NOT NULL", list(hashes)
    )
    return Damage(found) if found else None


def damage_header(damage: Damage | None) -> dict[str, str]:
    return {DAMAGE_HEADER: damage.lower()} if damage else {}


async def spot_check(blobs: Iterable[Blob], read_bytes: int = 0) -> None:
    """Check that each blob exists at its size, hash those that fit in `read_bytes`, and update `damage`."""
    for blob, damage in await asyncio.to_thread(_changed, blobs, read_bytes):
        await _update(blob, damage)


async def checked(blob: Blob, chunks: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    """Passes a blob's bytes on, and updates its `damage` once it has seen them all."""
    digest = hashlib.sha256()
    async for chunk in chunks:
        await asyncio.to_thread(digest.update, chunk)
        yield chunk
    await _update(blob, None if digest.hexdigest() == blob.sha256 else Damage.DAMAGED)


async def _update(blob: Blob, damage: Damage | None) -> None:
    if damage is not blob.damage:
        blob.damage = damage
        await (note_damage(blob.sha256, damage) if damage else note_sound([blob.sha256]))


def _changed(blobs: Iterable[Blob], read_bytes: int) -> list[tuple[Blob, Damage | None]]:
    found = []
    for blob in blobs:
        if is_read := blob.size <= read_bytes:
            read_bytes -= blob.size
        if (damage := _damage_of(blob, is_read)) is not blob.damage:
            found.append((blob, damage))
    return found


def _damage_of(blob: Blob, is_read: bool) -> Damage | None:
    path = blob_path(blob.sha256)
    try:
        if path.stat().st_size != blob.size:
            return Damage.DAMAGED
        if not is_read:
            return blob.damage
        with path.open("rb") as file:
            return None if hashlib.file_digest(file, "sha256").hexdigest() == blob.sha256 else Damage.DAMAGED
    except (FileNotFoundError, NotADirectoryError):
        return Damage.MISSING
    except OSError:
        return Damage.UNREADABLE
