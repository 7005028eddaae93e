"""Identifies the viewer of a request, from a token or the session cookie."""

import re
from collections.abc import Mapping
from typing import Any

from litestar.connection import ASGIConnection
from litestar.datastructures import Cookie
from strawberry.http.websocket_origin import is_same_origin

from app.core.accounts.credentials import LIFETIMES, viewer_of_session, viewer_of_token
from app.core.accounts.models import CredentialKind
from app.core.accounts.viewer import STRANGER, Viewer
from app.infra.errors import Forbidden

SESSION_COOKIE = "perdure_session"
_SCHEMES = ("bearer", "token")
# A CSRF token is not a credential.
_CREDENTIAL = re.compile(
    r"(authorization|authentication|auth|bearer|jwt|secret|password|credentials?|api[-_]?key|"
    r"(?<![cx]srf)(?<![cx]srf[-_])token)$",
    re.IGNORECASE,
)
_MOST_CREDENTIALS = 8


class WrongToken(Forbidden):
    """The token is not valid. The request is refused, since an empty answer would look like an empty archive."""


async def viewer_of(connection: ASGIConnection[Any, Any, Any, Any]) -> Viewer:
    """Returns the request's viewer. It is cached, since both the rate limiter and the route ask for it."""
    state = connection.scope["state"]
    if "viewer" not in state:
        state["viewer"] = await _identify(connection)
    viewer: Viewer = state["viewer"]
    return viewer


async def _identify(connection: ASGIConnection[Any, Any, Any, Any]) -> Viewer:
    headers = connection.headers
    words = headers.get("authorization", "").split()
    scheme = words[0].lower() if words else None
    if scheme == "bearer":
        return await _require_token(" ".join(words[1:]))
    if token := headers.get("x-admin-token"):
        return await _require_token(token)
    secret = connection.cookies.get(SESSION_COOKIE)
    if secret and is_first_party(headers) and (viewer := await viewer_of_session(secret)):
        return viewer
    # A lone word is a token without its scheme. Any other scheme is meant for a proxy in front of us.
    return await _require_token(words[-1]) if scheme == "token" or len(words) == 1 else STRANGER


def session_cookie(connection: ASGIConnection[Any, Any, Any, Any], secret: str | None) -> Cookie:
    """Builds the session cookie. With no secret, the cookie clears the browser's session."""
    return Cookie(
        SESSION_COOKIE,
        value=secret or "",
        max_age=int(LIFETIMES[CredentialKind.SESSION].total_seconds()) if secret else 0,
        httponly=True,
        samesite="lax",
        secure=connection.scope["scheme"] == "https",
    )


async def viewer_of_parameters(parameters: Mapping[str, Any], at_handshake: Viewer) -> Viewer:
    """Returns the viewer whose token is in a socket's `connection_init`, or else the handshake's viewer."""
    refusal = None
    for value in _credentials_in(parameters):
        scheme, _, rest = value.strip().partition(" ")
        try:
            return await _require_token(rest if scheme.lower() in _SCHEMES else value)
        except WrongToken as wrong:
            refusal = wrong
    # If the user is already signed in, a token under a guessed name may be meant for another service.
    is_ours = any(name.lower() in ("authorization", "x-admin-token") for name in parameters)
    if refusal and (is_ours or not at_handshake.user_id):
        raise refusal
    return at_handshake


def _credentials_in(parameters: Mapping[str, Any]) -> list[str]:
    """Collects the values under any key named like a credential, at any depth. Clients follow no standard."""
    found: list[str] = []
    pending: list[tuple[bool, Any]] = [(False, parameters)]
    while pending and len(found) < _MOST_CREDENTIALS:
        is_credential, value = pending.pop()
        if isinstance(value, dict):
            pending += [(is_credential or bool(_CREDENTIAL.search(k)), v) for k, v in value.items()]
        elif isinstance(value, list):
            is_pair = len(value) == 2 and isinstance(value[0], str) and _CREDENTIAL.search(value[0])
            pending += [(True, value[1])] if is_pair else [(is_credential, one) for one in value]
        elif is_credential and value:
            found.append(str(value))
    return found


async def _require_token(token: str) -> Viewer:
    viewer = await viewer_of_token(token.strip())
    if viewer is None:
        raise WrongToken("This token is not valid; send a live API token, PERDURE_ADMIN_TOKEN, or none.")
    return viewer


def is_first_party(headers: Mapping[str, str]) -> bool:
    """Returns whether the user made this request, and not a page of another origin.

    SameSite cookies are not enough: another port or subdomain is the same site, but may be anybody's page.
    """
    origin, site = headers.get("origin"), headers.get("sec-fetch-site")
    if origin is not None:
        # A proxy may rewrite the Host header, so the browser's Sec-Fetch-Site is trusted too.
        return origin != "null" and (site == "same-origin" or is_same_origin(origin, headers.get("host")))
    followed_a_link = headers.get("sec-fetch-dest") == "document"
    return site in (None, "none", "same-origin") or followed_a_link
