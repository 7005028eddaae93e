"""Running sources. This stands apart from `sources`, which `jobs` imports."""

import strawberry

from app.api.graphql.jobs import JobType
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.derived import input_type, optional
from app.api.graphql.kit.fields import field
from app.api.graphql.kit.mutations import mutation
from app.api.graphql.kit.preconditions import expected_of, precondition
from app.api.graphql.kit.scalars import Json
from app.capture.sources.runs import run_source
from app.core.sources.deletion import start_source_deletion


@input_type("The source to run.")
class SourceRunInput:
    code: str = field("Its code.")


@input_type("The source to delete. If it has entries, give `moveTo` or `deleteEntries`.")
class SourceDeleteInput:
    code: str = field("Its code.")
    move_to: str | None = optional(
        "The code of the source that takes its entries and jobs, such as `archive`."
    )
    delete_entries: bool | None = optional("Delete its entries too, for good.")
    expected: Json | None = precondition("`entryCount`, which leaves out the parts of entries")


@strawberry.type
class Mutation:
    @mutation("Run a source now, as its schedule would, unless a run is unfinished. For administrators.")
    async def source_run(self, info: Info, input: SourceRunInput) -> JobType:
        return JobType(await run_source(info.context.viewer, input.code))

    @mutation(
        "Disable a source, and queue a job that deletes it with its schedule and secrets. For administrators."
    )
    async def source_delete(self, info: Info, input: SourceDeleteInput) -> JobType:
        job = await start_source_deletion(
            info.context.viewer,
            input.code,
            move_to=input.move_to or None,
            delete_entries=bool(input.delete_entries),
            expected=expected_of(input.expected),
        )
        return JobType(job)
