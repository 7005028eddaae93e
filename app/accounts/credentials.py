"""Turns secrets into viewers, and hands secrets out."""

import hashlib
import secrets
from datetime import timedelta

from tortoise import timezone

from app.accounts.models import Credential, CredentialKind, Role, User
from app.accounts.viewer import Viewer
from app.errors import Forbidden
from app.settings import settings

LIFETIMES = {CredentialKind.SIGN_IN_LINK: timedelta(days=1), CredentialKind.SESSION: timedelta(days=30)}


def _hashed(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


async def first_administrator() -> User:
    """The user that the command line and the admin token act as."""
    return await User.filter(role=Role.ADMIN).order_by("created_at").limit(1).get()


async def issue(user: User, kind: CredentialKind) -> str:
    await Credential.filter(expires_at__lt=timezone.now()).delete()
    secret = secrets.token_urlsafe(32)
    expires_at = timezone.now() + LIFETIMES[kind]
    await Credential.create(user=user, kind=kind, secret_hash=_hashed(secret), expires_at=expires_at)
    return secret


async def _find(secret: str, kind: CredentialKind) -> Credential | None:
    live = Credential.filter(secret_hash=_hashed(secret), kind=kind, expires_at__gt=timezone.now())
    return await live.select_related("user").first()


async def redeem_sign_in_link(secret: str) -> str:
    """Spend a one-time link, and give the secret of a new session."""
    link = await _find(secret, CredentialKind.SIGN_IN_LINK)
    if link is None or not await Credential.filter(id=link.id).delete():
        raise Forbidden("This sign-in link has been used or has expired; `perdure sign-in` prints a new one.")
    await User.filter(id=link.user_id).update(last_sign_in_at=timezone.now())
    return await issue(link.user, CredentialKind.SESSION)


async def viewer_of_session(secret: str) -> Viewer | None:
    session = await _find(secret, CredentialKind.SESSION)
    return Viewer.of(session.user) if session else None


async def viewer_of_token(token: str) -> Viewer | None:
    expected = settings().admin_token
    if expected and secrets.compare_digest(_hashed(token), _hashed(expected.get_secret_value())):
        return Viewer.of(await first_administrator())
    return None
