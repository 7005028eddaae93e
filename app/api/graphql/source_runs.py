"""Running sources, and where captures go. This stands apart from `sources`, which `jobs` imports."""

from typing import Annotated

import strawberry
from strawberry.utils.str_converters import to_camel_case

from app.api.graphql.jobs import JobType
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.derived import input_type, optional
from app.api.graphql.kit.fields import View, argument, extend, field, object_type, resolver
from app.api.graphql.kit.mutations import mutation
from app.api.graphql.kit.preconditions import expected_of, precondition
from app.api.graphql.kit.scalars import Json
from app.api.graphql.sources import SourceType
from app.entries.models import Visibility
from app.jobs.models import JobKind
from app.sources.deletion import start_source_deletion
from app.sources.destinations import Destination, destination_of, destinations_for
from app.sources.present_options import source_changes
from app.sources.runs import run_source


@object_type("Which source a capture joins, and who will see it.")
class DestinationType(View[Destination]):
    code: str = field("The source's code.")
    visibility: Visibility = field("Who will see the result.")

    @resolver("The source, whose rules apply. Null if the job is to make it.")
    def source(self) -> SourceType | None:
        return SourceType.of(self.row.source)


@strawberry.type(description="An option that a job's source now has otherwise than the job.")
class OptionChange:
    name: str = field("The option, such as `continueOnError`.")
    before: Json | None = field("The job's value.")
    after: Json | None = field("The source's value.")


@extend(JobType, "Which source it joins, and who sees the result. Null if it captures nothing.")
async def destination(self: JobType) -> DestinationType | None:
    return DestinationType.of(await destination_of(self.row))


@extend(JobType, "What `sourceOptions` would change. Empty except for administrators.", "sourceChanges")
async def changes(
    self: JobType,
    info: Info,
    start_over: Annotated[bool, argument("For `jobRestart`, rather than a retry.")] = False,
) -> list[OptionChange]:
    found = await source_changes(self.row, start_over=start_over) if info.context.viewer.is_admin else {}
    return [
        OptionChange(name=to_camel_case(name), before=self.row.options.get(name), after=value)
        for name, value in found.items()
    ]


@strawberry.type
class Query:
    @resolver(
        "Where a job could go, starting with the one to propose, which is never a source whose name merely "
        "matches. Start the job with the chosen one's `code` and `visibility`. For users."
    )
    async def destinations(
        self,
        info: Info,
        kind: Annotated[JobKind, argument("CRAWL, IMPORT or ARCHIVE; or HARVEST, with a `source`.")],
        subject: Annotated[str, argument("The address to capture, or the name of the file to import.")] = "",
        source: Annotated[str | None, argument("The code of a source that is already chosen.")] = None,
        visibility: Annotated[Visibility | None, argument("A visibility that is already chosen.")] = None,
    ) -> list[DestinationType]:
        found = await destinations_for(info.context.viewer, kind, subject, source, visibility)
        return [DestinationType(one) for one in found]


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
