"""Running sources. This stands apart from `sources`, which `jobs` imports."""

import strawberry

from app.api.graphql.jobs import JobType
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.derived import input_type
from app.api.graphql.kit.fields import field
from app.api.graphql.kit.mutations import mutation
from app.sources.runs import run_source


@input_type("The source to run.")
class SourceRunInput:
    code: str = field("Its code.")


@strawberry.type
class Mutation:
    @mutation("Run a source now, as its schedule would, unless a run is unfinished. For administrators.")
    async def source_run(self, info: Info, input: SourceRunInput) -> JobType:
        return JobType(await run_source(info.context.viewer, input.code))
