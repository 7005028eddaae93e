"""Users, signing in and out, passwords and API tokens."""

from collections.abc import Callable
from datetime import datetime
from typing import Annotated

import strawberry

from app.api.graphql.kit.connections import DEFAULT_PAGE, After, Connection, First, connection
from app.api.graphql.kit.context import UNCHECKED, Info
from app.api.graphql.kit.fields import View, argument, field, object_type, publish_enum, resolver
from app.api.graphql.kit.mutations import mutation
from app.api.graphql.kit.pydantic_types import expected_of, given, input_type, optional, precondition
from app.api.graphql.kit.scalars import Json
from app.api.parameters import uuid_id
from app.api.rate_limits import address_key, current_caller
from app.core.accounts.models import Credential, Role, User, UserStatus
from app.core.accounts.sessions import change_password, sign_in, sign_out
from app.core.accounts.tokens import create_token, list_tokens, revoke_token
from app.core.accounts.users import UserFields, create_user, get_user, list_users, update_user
from app.core.accounts.viewer import Viewer
from app.core.user_deletion import delete_user, holdings
from app.infra.errors import Forbidden, TooOften

publish_enum(
    Role,
    "What a user may do.",
    ADMIN="Sees everything, and runs the archive.",
    USER="Archives things, and sees their own entries and the public ones.",
)
publish_enum(
    UserStatus,
    "Whether a user is let in.",
    ACTIVE="They may sign in, and their tokens work.",
    DISABLED="Nothing lets them in. What they own stays.",
)

_PERSONAL = "Null except for themselves and administrators."

_WHOSE = "The id of the user, if not you. For administrators."


def _is_personal_to(info: Info, user: User) -> bool:
    return info.context.viewer.is_owner_or_admin(user.id)


@object_type("Somebody with an account.")
class UserType(View[User]):
    id: strawberry.ID = field("The user's id, which never changes.")
    username: str = field("The name by which they are known.")
    role: Role = field("What they may do.")
    status: UserStatus = field("Whether they are let in.")
    created_at: datetime = field("When the account was made.")

    @resolver(f"Their e-mail address, if they have one. {_PERSONAL}")
    def email(self, info: Info) -> str | None:
        return self.row.email if _is_personal_to(info, self.row) else None

    @resolver(f"When they last signed in, if ever. {_PERSONAL}")
    def last_sign_in_at(self, info: Info) -> datetime | None:
        return self.row.last_sign_in_at if _is_personal_to(info, self.row) else None

    @resolver(f"Whether they have a password. {_PERSONAL}")
    def has_password(self, info: Info) -> bool | None:
        return self.row.password_hash is not None if _is_personal_to(info, self.row) else None

    @resolver(f"How many entries they own, children included. {_PERSONAL}")
    async def entry_count(self, info: Info) -> int | None:
        return (await holdings(self.row))["entry_count"] if _is_personal_to(info, self.row) else None

    @resolver(f"How many jobs they own. {_PERSONAL}")
    async def job_count(self, info: Info) -> int | None:
        return (await holdings(self.row))["job_count"] if _is_personal_to(info, self.row) else None


@input_type("The user to create.", UserFields)
class UserCreateInput:
    username: str = field("The name with which they sign in. It is kept in lower case.")
    password: str | None = optional("At least 8 characters. Without one, only a token lets them in.")


@input_type("Changes to a user. A field that is left out stays as it is.", UserFields)
class UserUpdateInput:
    id: strawberry.ID = field("The user's id.")
    password: str | None = optional("A new password, which ends their sessions.")
    expected: Json | None = precondition("`username`, `email`, `role` and `status`")


@input_type("The user to delete.")
class UserDeleteInput:
    id: strawberry.ID = field("The user's id.")
    heir: strawberry.ID | None = optional("The id of the user who takes over their entries and jobs.")
    expected: Json | None = precondition("`username`, `entryCount` and `jobCount`")


@input_type("Who is signing in.")
class SessionCreateInput:
    username: str = field("Their username, in any case.")
    password: str = field("Their password.")


@input_type("Which sessions to end.")
class SessionDeleteInput:
    everywhere: bool | None = optional("End all of your sessions, and not only this one.")


@input_type("Your password, as it is and as it is to be.")
class PasswordChangeInput:
    current_password: str | None = optional("The present one. Leave it out only if you have none.")
    new_password: str = field("The new one, of at least 8 characters.")


def _cookie_setter(info: Info) -> Callable[[str | None], None]:
    if info.context.set_session is None:
        raise Forbidden(
            "Signing in sets a cookie, so it takes a plain POST from Perdure's own origin; "
            "from anywhere else, send an API token."
        )
    return info.context.set_session


@object_type("A secret with which a program acts as a user.")
class ApiTokenType(View[Credential]):
    id: strawberry.ID = field("The token's id, which is no secret.")
    name: str = field("What it is for.")
    created_at: datetime = field("When it was made.")
    last_used_at: datetime | None = field("When it was last used, to the minute; null if never.")
    expires_at: datetime | None = field("When it stops working; null if only when it is revoked.")

    @resolver("What to send as `Authorization: Bearer`. Null everywhere but in `apiTokenCreate`.")
    def secret(self) -> str | None:
        return self.row.secret


@input_type("The token to make.")
class ApiTokenCreateInput:
    name: str = field("What it is for.")
    user: strawberry.ID | None = optional(_WHOSE)
    expires_at: datetime | None = optional("When it is to stop working.")


@input_type("The token to revoke.")
class ApiTokenRevokeInput:
    id: strawberry.ID = field("The token's id.")


@strawberry.type
class Query:
    @resolver("You; null when you are not signed in and sent no token.")
    async def viewer(self, info: Info) -> UserType | None:
        return UserType.of(await info.context.load(User, info.context.viewer.user_id, UNCHECKED))

    @resolver("The users, by username. For administrators.")
    async def users(
        self, info: Info, first: First = DEFAULT_PAGE, after: After = None
    ) -> Connection[UserType]:
        return await connection(UserType, list_users(info.context.viewer), first, after)

    @resolver("One user. For themselves and administrators.")
    async def user(self, info: Info, id: Annotated[strawberry.ID, argument("Their id.")]) -> UserType | None:
        return UserType(await get_user(info.context.viewer, uuid_id(id)))

    @resolver("Your API tokens, oldest first.")
    async def api_tokens(
        self, info: Info, user: Annotated[strawberry.ID | None, argument(_WHOSE)] = None
    ) -> list[ApiTokenType]:
        tokens = await list_tokens(info.context.viewer, uuid_id(user, "user") if user else None)
        return [ApiTokenType(token) for token in tokens]


@strawberry.type
class Mutation:
    @mutation("Create a user. For administrators.")
    async def user_create(self, info: Info, input: UserCreateInput) -> UserType:
        password = given(input).get("password")
        return UserType(await create_user(info.context.viewer, given(input, UserFields), password))

    @mutation("Change, disable or enable a user, with effect at once. For administrators.")
    async def user_update(self, info: Info, input: UserUpdateInput) -> UserType:
        changes, password = given(input, UserFields), given(input).get("password")
        return UserType(
            await update_user(
                info.context.viewer, uuid_id(input.id), changes, password, expected_of(input.expected)
            )
        )

    @mutation("Delete a user. One who owns entries or jobs needs an `heir`. For administrators.")
    async def user_delete(self, info: Info, input: UserDeleteInput) -> UserType:
        heir_id = uuid_id(input.heir, "heir") if input.heir else None
        return UserType(
            await delete_user(info.context.viewer, uuid_id(input.id), heir_id, expected_of(input.expected))
        )

    @mutation("Sign in. The reply sets a session cookie.")
    async def session_create(self, info: Info, input: SessionCreateInput) -> UserType:
        set_session, caller = _cookie_setter(info), current_caller.get()
        assert caller
        try:
            user, secret = await sign_in(input.username, input.password, address_key(caller.host))
        except TooOften as refusal:
            caller.refusal = refusal
            raise
        set_session(secret)
        info.context.viewer = Viewer.of(user)
        return UserType(user)

    @mutation("Sign out: end the session, and clear its cookie.")
    async def session_delete(self, info: Info, input: SessionDeleteInput) -> UserType:
        user = await sign_out(info.context.viewer, everywhere=bool(input.everywhere))
        if info.context.set_session:
            info.context.set_session(None)
        return UserType(user)

    @mutation("Change your password, and end your other sessions. Your API tokens stay.")
    async def password_change(self, info: Info, input: PasswordChangeInput) -> UserType:
        viewer = info.context.viewer
        return UserType(await change_password(viewer, input.current_password or "", input.new_password))

    @mutation("Make an API token. Its `secret` is shown this once.")
    async def api_token_create(self, info: Info, input: ApiTokenCreateInput) -> ApiTokenType:
        user_id = uuid_id(input.user, "user") if input.user else None
        return ApiTokenType(
            await create_token(info.context.viewer, input.name, user_id, input.expires_at or None)
        )

    @mutation("Revoke one of your tokens or, as an administrator, anybody's. It stops working at once.")
    async def api_token_revoke(self, info: Info, input: ApiTokenRevokeInput) -> ApiTokenType:
        return ApiTokenType(await revoke_token(info.context.viewer, uuid_id(input.id)))
