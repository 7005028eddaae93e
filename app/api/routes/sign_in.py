"""The one-time sign-in link, and the page to which it leads."""

from typing import Any

from litestar import MediaType, Request, get
from litestar.response import Redirect

from app.accounts.credentials import redeem_sign_in_link
from app.accounts.models import User
from app.api.authentication import session_cookie, viewer_of

_PERSONAL = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


@get("/sign-in", response_headers=_PERSONAL)
async def sign_in(request: Request[Any, Any, Any]) -> Redirect:
    session = session_cookie(request, await redeem_sign_in_link(request.query_params.get("token", "")))
    return Redirect("/", status_code=303, cookies=[session])


@get("/", media_type=MediaType.TEXT, response_headers=_PERSONAL)
async def front_page(request: Request[Any, Any, Any]) -> str:
    viewer = await viewer_of(request)
    if viewer.user_id:
        standing = f"You are signed in as {(await User.get(id=viewer.user_id)).username}."
    else:
        standing = "You are not signed in. `perdure sign-in` prints a link that signs you in."
    return f"Perdure\n\n{standing}\nThe GraphQL API is at /graphql; `perdure schema` describes it.\n"


ROUTES = [sign_in, front_page]
