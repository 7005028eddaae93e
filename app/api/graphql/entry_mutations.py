"""Changing and deleting entries."""

import strawberry

from app.api.graphql.entries import EntryType
from app.api.graphql.jobs import JobType
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import extend, field
from app.api.graphql.kit.mutations import mutation
from app.api.graphql.kit.pydantic_types import expected_of, given, input_type, optional, precondition
from app.api.graphql.kit.scalars import Json
from app.api.parameters import uuid_id
from app.core.entries.deletion import descendant_count, start_deletion
from app.core.entries.update import EntryChanges, update_entry


@input_type("Changes to an entry. A field that is left out stays as it is.", EntryChanges)
class EntryUpdateInput:
    id: strawberry.ID = field("The id of the entry to change.")
    owner: strawberry.ID | None = optional("The id of the user who is to own it. For administrators.")
    expected: Json | None = precondition("`title`, `visibility` and `owner`, which is an id")


@extend(
    EntryType, "How many entries lie below it at any depth, and would be deleted with it.", "descendantCount"
)
async def descendants(self: EntryType) -> int:
    return await descendant_count(self.row.id)


@strawberry.input(description="The entry to delete.")
class EntryDeleteInput:
    id: strawberry.ID = strawberry.field(description="The entry's id.")
    expected: Json | None = precondition("`title` and `descendantCount`")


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

    @mutation(
        "Queue a job that deletes an entry for good, with its children, what was derived from them, and the "
        "files that nothing else needs. For its owner and administrators, once its own job has finished."
    )
    async def entry_delete(self, info: Info, input: EntryDeleteInput) -> JobType:
        return JobType(
            await start_deletion(info.context.viewer, uuid_id(input.id), expected_of(input.expected))
        )
