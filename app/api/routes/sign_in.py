"""The one-time sign-in link."""

from typing import Any

from litestar import Request, get
from litestar.response import Redirect

from app.accounts.credentials import redeem_sign_in_link
from app.api.authentication import session_cookie

_PERSONAL = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


@get("/sign-in", response_headers=_PERSONAL)
async def sign_in(request: Request[Any, Any, Any]) -> Redirect:
    session = session_cookie(request, await redeem_sign_in_link(request.query_params.get("token", "")))
    return Redirect("/", status_code=303, cookies=[session])


ROUTES = [sign_in]
