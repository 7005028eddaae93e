"""Where a capture goes, and how a job differs from what its source now says."""

from typing import Annotated

import strawberry
from strawberry.utils.str_converters import to_camel_case

from app.api.graphql.jobs import JobType
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import View, argument, extend, field, object_type, resolver
from app.api.graphql.kit.scalars import Json
from app.api.graphql.sources import SourceType
from app.capture.sources.destinations import Destination, destination_of, destinations_for
from app.capture.sources.present_options import source_changes
from app.core.entries.models import Visibility
from app.core.jobs.models import JobKind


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
