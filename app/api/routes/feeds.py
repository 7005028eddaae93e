"""RSS feeds of what changed."""

from typing import Any

from litestar import Request, Response, route

from app.access.feeds import source_feed
from app.access.links import feed_path
from app.api.authentication import viewer_of
from app.api.csp import sandbox_headers
from app.core.instance.service import public_url
from app.formats.rss import MEDIA_TYPE


@route(feed_path("{code:str}"), http_method=["GET", "HEAD"])
async def feed(request: Request[Any, Any, Any]) -> Response[bytes]:
    code, origin = request.path_params["code"], public_url(request.base_url)
    body = await source_feed(await viewer_of(request), code, origin)
    return Response(body, headers=sandbox_headers(f"{MEDIA_TYPE}; charset=utf-8"))


ROUTES = [feed]
