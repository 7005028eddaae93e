"""Works out who is asking, from a token or the session cookie."""

from collections.abc import Mapping
from typing import Any

from litestar.connection import ASGIConnection
from litestar.datastructures import Cookie
from strawberry.http.websocket_origin import is_same_origin

from app.accounts.credentials import LIFETIMES, viewer_of_session, viewer_of_token
from app.accounts.models import CredentialKind
from app.accounts.viewer import STRANGER, Viewer
from app.errors import Forbidden

SESSION_COOKIE = "perdure_session"


class WrongToken(Forbidden):
    """Refused outright: an empty answer would pass for an empty archive."""


async def viewer_of(connection: ASGIConnection[Any, Any, Any, Any]) -> Viewer:
    """Worked out once for a request, though both the rate limit and the door ask."""
    state = connection.scope["state"]
    if "viewer" not in state:
        state["viewer"] = await _identify(connection)
    viewer: Viewer = state["viewer"]
    return viewer


async def _identify(connection: ASGIConnection[Any, Any, Any, Any]) -> Viewer:
    if viewer := await token_holder(connection.headers):
        return viewer
    secret = connection.cookies.get(SESSION_COOKIE)
    if secret and is_the_users_own(connection.headers):
        return await viewer_of_session(secret) or STRANGER
    return STRANGER


def session_cookie(connection: ASGIConnection[Any, Any, Any, Any], secret: str | None) -> Cookie:
    """With no secret, it clears the browser's."""
    return Cookie(
        SESSION_COOKIE,
        value=secret or "",
        max_age=int(LIFETIMES[CredentialKind.SESSION].total_seconds()) if secret else 0,
        httponly=True,
        samesite="lax",
        secure=connection.scope["scheme"] == "https",
    )


async def token_holder(fields: Mapping[str, Any]) -> Viewer | None:
    """The viewer whose token is among a request's headers or a socket's parameters; None if none is."""
    named = {name.lower(): str(value) for name, value in fields.items() if value}
    scheme, _, bearer = named.get("authorization", "").partition(" ")
    # Any other scheme is meant for a proxy in front of us.
    token = bearer if scheme.lower() == "bearer" else named.get("x-admin-token")
    if token is None:
        return None
    viewer = await viewer_of_token(token.strip())
    if viewer is None:
        raise WrongToken("This token is not valid; send a live API token, PERDURE_ADMIN_TOKEN, or none.")
    return viewer


def is_the_users_own(headers: Mapping[str, str]) -> bool:
    """SameSite is not enough: another port or subdomain is the same site, but may be anybody's page."""
    origin, site = headers.get("origin"), headers.get("sec-fetch-site")
    if origin is not None:
        # A proxy may rewrite the host, but a browser's word on the origin holds.
        return origin != "null" and (site == "same-origin" or is_same_origin(origin, headers.get("host")))
    followed_a_link = headers.get("sec-fetch-dest") == "document"
    return site in (None, "none", "same-origin") or followed_a_link
