"""Streams an entry or a source as a WACZ, and an entry as a zip of its files or a bag."""

from collections.abc import AsyncIterator
from typing import Any

from litestar import Request, get
from litestar.response import Stream

from app.access.exports import bagit, folder, wacz
from app.access.exports.selection import Selection, select_entry, select_source
from app.api.authentication import viewer_of
from app.api.parameters import uuid_id
from app.core.entries.damage import look_for_damage
from app.infra.storage.damage import READ_AHEAD_BYTES, damage_header


@get("/exports/entries/{entry:str}/wacz")
async def entry_wacz(request: Request[Any, Any, Any]) -> Stream:
    return await _wacz(await select_entry(await viewer_of(request), uuid_id(request.path_params["entry"])))


@get("/exports/sources/{code:str}/wacz")
async def source_wacz(request: Request[Any, Any, Any]) -> Stream:
    return await _wacz(await select_source(await viewer_of(request), request.path_params["code"]))


@get("/exports/entries/{entry:str}/zip")
async def entry_zip(request: Request[Any, Any, Any]) -> Stream:
    selection = await select_entry(await viewer_of(request), uuid_id(request.path_params["entry"]))
    return await _download(selection, folder.zipped(selection), f"{selection.name}.zip", "application/zip")


@get("/exports/entries/{entry:str}/bagit")
async def entry_bag(request: Request[Any, Any, Any]) -> Stream:
    selection = await select_entry(await viewer_of(request), uuid_id(request.path_params["entry"]))
    return await _download(
        selection, await bagit.zipped(selection), f"{selection.name}-bag.zip", "application/zip"
    )


async def _wacz(selection: Selection) -> Stream:
    await selection.require_web_archive()
    return await _download(selection, wacz.stream(selection), wacz.file_name(selection), "application/wacz")


async def _download(selection: Selection, chunks: AsyncIterator[bytes], name: str, media_type: str) -> Stream:
    files = (await look_for_damage(selection.entry_ids, READ_AHEAD_BYTES)).files
    headers = {
        "Content-Disposition": f'attachment; filename="{name}"',
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "private, no-store",
    }
    headers |= damage_header(files[0].damage if files else None)
    return Stream(chunks, media_type=media_type, headers=headers)


ROUTES = [entry_wacz, source_wacz, entry_zip, entry_bag]
