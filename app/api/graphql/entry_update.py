"""Changing an entry."""

import strawberry

from app.api.graphql.entries import EntryType
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.derived import given, input_type, optional
from app.api.graphql.kit.fields import field
from app.api.graphql.kit.mutations import mutation
from app.api.graphql.kit.preconditions import expected_of, precondition
from app.api.graphql.kit.scalars import Json
from app.api.ids import uuid_id
from app.core.entries.update import EntryChanges, update_entry


@input_type("Changes to an entry. A field that is left out stays as it is.", EntryChanges)
class EntryUpdateInput:
    id: strawberry.ID = field("The id of the entry to change.")
    owner: strawberry.ID | None = optional("The id of the user who is to own it. For administrators.")
    expected: Json | None = precondition("`title`, `visibility` and `owner`, which is an id")


@strawberry.type
class Mutation:
    @mutation(
        "Change an entry. Its children follow its visibility and owner. For its owner and administrators."
    )
    async def entry_update(self, info: Info, input: EntryUpdateInput) -> EntryType:
        changes = given(input, EntryChanges)
        if isinstance(input.owner, str):
            changes["owner"] = uuid_id(input.owner, "owner")
        return EntryType(
            await update_entry(info.context.viewer, uuid_id(input.id), changes, expected_of(input.expected))
        )
