"""API tokens."""

from datetime import datetime
from typing import Annotated

import strawberry

from app.api.graphql.kit.context import Info
from app.api.graphql.kit.derived import input_type, optional
from app.api.graphql.kit.fields import View, argument, field, object_type, resolver
from app.api.graphql.kit.mutations import mutation
from app.api.ids import uuid_id
from app.core.accounts.models import Credential
from app.core.accounts.tokens import create_token, list_tokens, revoke_token

_WHOSE = "The id of the user, if not you. For administrators."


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
    @resolver("Your API tokens, oldest first.")
    async def api_tokens(
        self, info: Info, user: Annotated[strawberry.ID | None, argument(_WHOSE)] = None
    ) -> list[ApiTokenType]:
        tokens = await list_tokens(info.context.viewer, uuid_id(user, "user") if user else None)
        return [ApiTokenType(token) for token in tokens]


@strawberry.type
class Mutation:
    @mutation("Make an API token. Its `secret` is shown this once.")
    async def api_token_create(self, info: Info, input: ApiTokenCreateInput) -> ApiTokenType:
        user_id = uuid_id(input.user, "user") if input.user else None
        return ApiTokenType(
            await create_token(info.context.viewer, input.name, user_id, input.expires_at or None)
        )

    @mutation("Revoke one of your tokens or, as an administrator, anybody's. It stops working at once.")
    async def api_token_revoke(self, info: Info, input: ApiTokenRevokeInput) -> ApiTokenType:
        return ApiTokenType(await revoke_token(info.context.viewer, uuid_id(input.id)))
