"""Issues sign-in links and sessions, and finds the viewer for a session or a token."""

import hashlib
import secrets
from collections.abc import Collection
from datetime import timedelta
from functools import cache
from uuid import UUID

from tortoise import timezone
from tortoise.expressions import Q
from tortoise.queryset import QuerySet

from app.core.accounts.models import Credential, CredentialKind, Role, User, UserStatus
from app.core.accounts.viewer import Viewer
from app.infra.db.batches import batched
from app.infra.db.sql import fetch, statements
from app.infra.errors import Forbidden
from app.infra.settings import settings

LIFETIMES = {CredentialKind.SIGN_IN_LINK: timedelta(days=1), CredentialKind.SESSION: timedelta(days=30)}
# Noting every use of a token would make each read a write.
_USE_NOTED_EVERY = timedelta(minutes=1)

SQL = statements(__file__)


def hashed(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def active_administrators() -> QuerySet[User]:
    return User.filter(role=Role.ADMIN, status=UserStatus.ACTIVE)


async def first_administrator() -> User:
    """The user that the command line and the admin token act as."""
    (oldest,) = await fetch(_first_administrator_sql())
    return User._init_from_db(**oldest)


@cache  # Every request with the admin token runs this query, and the ORM would build it each time.
def _first_administrator_sql() -> str:
    return active_administrators().order_by("created_at").limit(1).sql(params_inline=True)


def live_credentials() -> QuerySet[Credential]:
    return Credential.filter(Q(expires_at__isnull=True) | Q(expires_at__gt=timezone.now()))


async def issue(user: User, kind: CredentialKind) -> str:
    await Credential.filter(expires_at__lt=timezone.now()).delete()
    secret = secrets.token_urlsafe(32)
    expires_at = timezone.now() + LIFETIMES[kind]
    await Credential.create(user=user, kind=kind, secret_hash=hashed(secret), expires_at=expires_at)
    return secret


async def end_sessions(user: User, sparing: Viewer | None = None) -> None:
    """End a user's sessions and unused sign-in links, except the session of the viewer `sparing`."""
    ended = Credential.filter(user_id=user.id, kind__in=list(LIFETIMES))
    if sparing and sparing.credential_id:
        ended = ended.exclude(id=sparing.credential_id)
    await ended.delete()


async def _find(secret: str, kind: CredentialKind) -> Credential | None:
    found = await batched(_by_hash, hashed(secret), _by_hash)
    return found if found and found.kind is kind and found.user.status is UserStatus.ACTIVE else None


async def _by_hash(hashes: list[str]) -> dict[str, Credential | None]:
    found = await live_credentials().filter(secret_hash__in=hashes).select_related("user")
    return dict.fromkeys(hashes) | {credential.secret_hash: credential for credential in found}


async def _admin_token_holder(_: object) -> dict[None, Viewer]:
    return {None: Viewer.of(await first_administrator())}


async def redeem_sign_in_link(secret: str) -> str:
    """Spend a one-time link, and give the secret of a new session."""
    link = await _find(secret, CredentialKind.SIGN_IN_LINK)
    if link is None or not await Credential.filter(id=link.id).delete():
        raise Forbidden("This sign-in link has been used or has expired; `perdure sign-in` prints a new one.")
    await User.filter(id=link.user_id).update(last_sign_in_at=timezone.now())
    return await issue(link.user, CredentialKind.SESSION)


async def viewer_of_session(secret: str) -> Viewer | None:
    session = await _find(secret, CredentialKind.SESSION)
    return Viewer.of(session.user, session.id) if session else None


async def viewer_of_token(secret: str) -> Viewer | None:
    expected = settings().admin_token
    if expected and secrets.compare_digest(hashed(secret), hashed(expected.get_secret_value())):
        return await batched(_admin_token_holder, None, _admin_token_holder)
    token = await _find(secret, CredentialKind.API_TOKEN)
    if token is None:
        return None
    if token.last_used_at is None or timezone.now() - token.last_used_at > _USE_NOTED_EVERY:
        await Credential.filter(id=token.id).update(last_used_at=timezone.now())
    return Viewer.of(token.user, token.id)


async def current_viewers(bases: Collection[UUID]) -> dict[UUID, Viewer]:
    """Look viewers up again by `Viewer.basis`, to learn their present rights.

    A viewer is left out if their credential has ended, or their account is disabled or deleted.
    """
    return {basis: Viewer(*viewer) for basis, *viewer in await fetch(SQL["current"], list(bases))}
