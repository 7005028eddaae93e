"""Takes a web archive as a streamed upload."""

from typing import Any

from litestar import Request, post

from app.api.authentication import viewer_of
from app.capture.imports.ingest import take_upload
from app.capture.imports.start import import_source_code, start_import
from app.core.entries.paths import safe_path
from app.core.visibility import Visibility
from app.infra.errors import Invalid


@post("/api/imports", status_code=202, request_max_body_size=None, include_in_schema=False)
async def upload(request: Request[Any, Any, Any]) -> dict[str, str]:
    viewer, given = await viewer_of(request), request.query_params
    name = safe_path(given.get("name") or "upload").rpartition("/")[2]
    code = await import_source_code(viewer, given.get("source"), name)
    visibility = (given.get("visibility") or "").upper()
    if visibility and visibility not in Visibility.__members__:
        raise Invalid(f"visibility: it should be one of {', '.join(Visibility)}.", "visibility")
    taken = await take_upload(name, request.stream(), request.content_length)
    job = await start_import(viewer, [taken], code, Visibility(visibility) if visibility else None)
    return {"jobId": str(job.id), "source": code, "visibility": job.options["visibility"]}


ROUTES = [upload]
