"""Streams an entry or a source as a WACZ."""

from typing import Any

from litestar import Request, get
from litestar.response import Stream

from app.api.authentication import viewer_of
from app.api.ids import uuid_id
from app.exports import wacz
from app.exports.selection import Selection, select_entry, select_source


@get("/exports/entries/{entry:str}/wacz")
async def entry_wacz(request: Request[Any, Any, Any]) -> Stream:
    return _download(await select_entry(await viewer_of(request), uuid_id(request.path_params["entry"])))


@get("/exports/sources/{code:str}/wacz")
async def source_wacz(request: Request[Any, Any, Any]) -> Stream:
    return _download(await select_source(await viewer_of(request), request.path_params["code"]))


def _download(selection: Selection) -> Stream:
    headers = {
        "Content-Disposition": f'attachment; filename="{wacz.file_name(selection)}"',
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "private, no-store",
    }
    return Stream(wacz.stream(selection), media_type="application/wacz", headers=headers)


ROUTES = [entry_wacz, source_wacz]
