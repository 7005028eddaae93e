"""Signing in and out, and one's own password."""

from collections.abc import Callable

import strawberry

from app.api.graphql.accounts import UserType
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.derived import input_type, optional
from app.api.graphql.kit.fields import field
from app.api.graphql.kit.mutations import mutation
from app.api.rate_limits import current_caller, subscriber
from app.core.accounts.sessions import change_password, sign_in, sign_out
from app.core.accounts.viewer import Viewer
from app.infra.errors import Forbidden, TooOften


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


@strawberry.type
class Mutation:
    @mutation("Sign in. The reply sets a session cookie.")
    async def session_create(self, info: Info, input: SessionCreateInput) -> UserType:
        set_session, caller = _cookie_setter(info), current_caller.get()
        assert caller
        try:
            user, secret = await sign_in(input.username, input.password, subscriber(caller.host))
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
