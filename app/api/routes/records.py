"""Serves the bytes of a record that a harvest could not take."""

from typing import Any

from litestar import Request, Response, get

from app.api.authentication import viewer_of
from app.api.csp import confined
from app.api.ids import integer_id, uuid_id
from app.capture.harvest.review import bytes_of, get_failed_record
from app.infra.errors import NotFound


@get("/failed-records/{entry:str}/{record:str}/{version:str}")
async def failed_record(request: Request[Any, Any, Any]) -> Response[bytes]:
    entry, record_id, version = (request.path_params[name] for name in ("entry", "record", "version"))
    if version not in ("received", "corrected"):
        raise NotFound("A failed record's address ends in /received or /corrected.")
    record = await get_failed_record(await viewer_of(request), integer_id(record_id), uuid_id(entry))
    disposition = {"Content-Disposition": f'attachment; filename="record-{record.id}-{version}.xml"'}
    return Response(bytes_of(record, corrected=version == "corrected"), headers=confined(None) | disposition)


ROUTES = [failed_record]
