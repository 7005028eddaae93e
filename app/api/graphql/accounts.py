"""Who is asking."""

import strawberry

from app.accounts.models import Role, User
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import View, field, object_type, publish_enum, resolver

publish_enum(
    Role,
    "What a user may do.",
    ADMIN="Sees everything, and runs the archive.",
    USER="Sees their own entries and the public ones.",
)


@object_type("Somebody with an account.")
class UserType(View[User]):
    id: strawberry.ID = field("The user's id.")
    username: str = field("The name by which they are known.")
    role: Role = field("What they may do.")


@strawberry.type
class Query:
    @resolver("You; null when you are not signed in and sent no token.")
    async def viewer(self, info: Info) -> UserType | None:
        return UserType.of(await info.context.load(User, info.context.viewer.user_id))
