"""The one-time sign-in link."""

from typing import Any

from litestar import Request, get
from litestar.response import Redirect

from app.api.authentication import session_cookie
from app.core.accounts.credentials import redeem_sign_in_link
from app.infra.errors import Forbidden

_PERSONAL = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


@get("/sign-in", response_headers=_PERSONAL)
async def sign_in(request: Request[Any, Any, Any]) -> Redirect:
    try:
        secret = await redeem_sign_in_link(request.query_params.get("token", ""))
    except Forbidden:
        if "text/html" in request.headers.get("Accept", ""):
            return Redirect("/login?link=spent", status_code=303)
        raise
    return Redirect("/", status_code=303, cookies=[session_cookie(request, secret)])


ROUTES = [sign_in]
