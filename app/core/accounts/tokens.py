"""API tokens: named secrets with which a program acts as a user."""

import secrets
from datetime import datetime
from uuid import UUID

from tortoise import timezone

from app.core.accounts.credentials import hashed, live_credentials
from app.core.accounts.models import Credential, CredentialKind
from app.core.accounts.users import get_user
from app.core.accounts.viewer import Viewer
from app.infra.errors import Invalid, LimitReached, NotFound
from app.infra.validation import storable

MAX_TOKENS = 100
MAX_NAME_LENGTH = 100
# Lets people and secret scanners tell what a leaked string is.
_PREFIX = "perdure_"


async def list_tokens(viewer: Viewer, user_id: UUID | None = None) -> list[Credential]:
    user = await get_user(viewer, user_id or viewer.require_user("list your tokens"), "user")
    tokens = live_credentials().filter(user_id=user.id, kind=CredentialKind.API_TOKEN)
    return await tokens.order_by("created_at")


async def create_token(
    viewer: Viewer, name: str, user_id: UUID | None = None, expires_at: datetime | None = None
) -> Credential:
    user_id = user_id or viewer.require_user("create a token")
    if len(await list_tokens(viewer, user_id)) >= MAX_TOKENS:
        raise LimitReached(f"A user may have {MAX_TOKENS} tokens; revoke one first.")
    name = storable(name).strip()
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise Invalid(f"A token's name should have from 1 to {MAX_NAME_LENGTH} characters.", "name")
    if expires_at and expires_at <= timezone.now():
        raise Invalid("That time has passed; give a later one, or none.", "expires_at")
    secret = _PREFIX + secrets.token_urlsafe(32)
    token = await Credential.create(
        user_id=user_id,
        kind=CredentialKind.API_TOKEN,
        name=name,
        secret_hash=hashed(secret),
        expires_at=expires_at,
    )
    token.secret = secret
    return token


async def revoke_token(viewer: Viewer, token_id: UUID) -> Credential:
    viewer.require_user("revoke a token")
    token = await Credential.get_or_none(id=token_id, kind=CredentialKind.API_TOKEN)
    if token is None or not viewer.is_owner_or_admin(token.user_id):
        raise NotFound(f"There is no token with the id {token_id}; it may have been revoked already.", "id")
    await token.delete()
    return token
