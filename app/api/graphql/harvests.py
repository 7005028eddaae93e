"""Starting harvests."""

import strawberry

from app.api.graphql.jobs import JobType
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.derived import given, input_type, optional
from app.api.graphql.kit.mutations import mutation
from app.capture.harvest.options import HarvestOptions
from app.capture.harvest.start import start_harvest
from app.core.entries.models import Visibility


@input_type("What to harvest, and how. An option that is left out comes from the source.", HarvestOptions)
class HarvestStartInput:
    url: str | None = optional("The endpoint, or a request to it; by default the source's base URL.")
    source: str | None = optional(
        "The source's code, by default made of the host and the database or set. A new one is created."
    )
    visibility: Visibility | None = optional("Who may see the entry; by default, as the source says.")


@strawberry.type
class Mutation:
    @mutation("Queue a harvest, which takes, indexes and compares a catalogue's records. For administrators.")
    async def harvest_start(self, info: Info, input: HarvestStartInput) -> JobType:
        job = await start_harvest(
            info.context.viewer,
            input.url or None,
            source_code=input.source or None,
            visibility=input.visibility or None,
            options=given(input, HarvestOptions),
        )
        return JobType(job)
