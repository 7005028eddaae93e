"""Lists, creates and changes users."""

import re
from collections.abc import Mapping
from typing import Annotated, Any
from uuid import UUID

from pydantic import AfterValidator, Field
from tortoise.transactions import in_transaction

from app.core.accounts.credentials import active_administrators, end_sessions
from app.core.accounts.models import Role, User, UserStatus
from app.core.accounts.names import find_user, valid_username
from app.core.accounts.passwords import hash_password
from app.core.accounts.sessions import forget_wrong_passwords
from app.core.accounts.viewer import Viewer
from app.infra.db.paging import Listing
from app.infra.db.sql import lock_until_commit
from app.infra.errors import Conflict, NotFound
from app.infra.preconditions import Expected, require_unchanged
from app.infra.validation import Checked, Text, checked

# Every change to users takes this lock, so that two administrators cannot each remove the other.
USERS_LOCK = "users"


def _valid_email(address: str | None) -> str | None:
    address = (address or "").strip()
    if address and not (len(address) <= 254 and re.fullmatch(r"[^@\s]+@[^@\s]+", address)):
        raise ValueError("it should be an address such as ada@example.org")
    return address or None


class UserFields(Checked):
    username: Annotated[str, AfterValidator(valid_username)] = Field(
        description="The name with which they sign in. It is kept in lower case."
    )
    email: Annotated[Text | None, AfterValidator(_valid_email)] = Field(
        None, description="Their e-mail address. Perdure sends nothing to it."
    )
    role: Role = Field(Role.USER, description="What they may do.")
    status: UserStatus = Field(UserStatus.ACTIVE, description="Whether they are let in.")


def list_users(viewer: Viewer) -> Listing[User]:
    viewer.require_admin("list users")
    return Listing(User.all(), ("username",))


async def get_user(viewer: Viewer, user_id: UUID, field: str = "id") -> User:
    if user_id != viewer.user_id:
        viewer.require_admin("look at other users")
    if user := await User.get_or_none(id=user_id):
        return user
    raise NotFound(f"There is no user with the id {user_id}.", field)


async def user_named(viewer: Viewer, username: str) -> User:
    viewer.require_admin("look users up")
    if user := await find_user(username):
        return user
    raise NotFound(f"There is no user called {username[:80]!r}; `perdure users` lists them.")


async def create_user(viewer: Viewer, values: Mapping[str, Any], password: str | None = None) -> User:
    viewer.require_admin("create users")
    fields = checked(UserFields, values)
    password_hash = None if password is None else await hash_password(password)
    async with in_transaction():
        await lock_until_commit(USERS_LOCK)
        await _require_free(fields.username)
        return await User.create(**fields.model_dump(), password_hash=password_hash)


async def update_user(
    viewer: Viewer,
    user_id: UUID,
    changes: Mapping[str, Any],
    password: str | None = None,
    expected: Expected = None,
) -> User:
    viewer.require_admin("change users")
    secret = {} if password is None else {"password_hash": await hash_password(password)}
    async with in_transaction():
        await lock_until_commit(USERS_LOCK)
        user = await get_user(viewer, user_id)
        present = {name: getattr(user, name) for name in UserFields.model_fields}
        fields = checked(UserFields, {**present, **changes})
        require_unchanged(expected, present, fields.model_dump(include=set(changes)))
        if fields.username != user.username:
            await _require_free(fields.username)
        if (fields.role, fields.status) != (Role.ADMIN, UserStatus.ACTIVE):
            await require_another_administrator(user)
        await User.filter(id=user.id).update(**fields.model_dump(), **secret)
        await user.refresh_from_db()
        if user.status is UserStatus.DISABLED:
            await end_sessions(user)
        elif secret:
            await end_sessions(user, sparing=viewer)
    if secret:
        await forget_wrong_passwords(user)
    return user


async def _require_free(username: str) -> None:
    if await User.exists(username=username):
        raise Conflict(f"There is already a user called {username}; choose another name.", "username")


async def require_another_administrator(user: User) -> None:
    if not await active_administrators().exclude(id=user.id).exists():
        raise Conflict(f"{user.username} is the last active administrator; make another one first.")
