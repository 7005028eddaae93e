"""Sources."""

from datetime import datetime
from typing import Annotated

import strawberry
from strawberry.utils.str_converters import to_camel_case

from app.access.links import feed_path
from app.api.graphql.kit.connections import DEFAULT_PAGE, After, Connection, First, connection
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import View, argument, field, object_type, publish_enum, resolver
from app.api.graphql.kit.mutations import UserErrorType, mutation
from app.api.graphql.kit.pydantic_types import (
    expected_of,
    fields_of,
    given,
    input_type,
    optional,
    precondition,
)
from app.api.graphql.kit.scalars import Json
from app.capture.crawl.options import CrawlEngine, CrawlOptions, CrawlScope
from app.capture.harvest.options import HarvestOptions, HarvestProtocol, HarvestStrategy
from app.capture.sources.fields import SourceFields
from app.capture.sources.preflight import obstacle_to
from app.capture.sources.service import OPTION_GROUPS, create_source, update_source
from app.core.sources.credentials import credential_names
from app.core.sources.models import CaptureMethod, Source
from app.core.sources.queries import find_source, visible_sources
from app.core.sources.webhooks import Webhook, webhook_of
from app.core.visibility import Visibility
from app.index.changes.rules import ChangeRules
from app.infra.db.paging import Listing
from app.infra.validation import checked

SourceFilter = Annotated[str | None, argument("Only those of the source with this code.")]
_MUST_RUN = "Refuse it if it could not run by itself, as one with a schedule always is."

publish_enum(
    CaptureMethod,
    "How a source's own runs capture it.",
    CRAWL="By following links from its start URLs.",
    HARVEST="By asking the catalogue at its base URL for records.",
)
publish_enum(
    CrawlEngine,
    "What does the crawling.",
    AUTO="Perdure's own client, with a browser for the pages to which scripts add something.",
    BROWSER="Perdure's own client, with a browser for every page.",
    BUILTIN="Perdure's own client, which runs no scripts.",
    ZIMIT="A real browser, in a Docker container that the address guard cannot see into.",
)
publish_enum(
    CrawlScope,
    "Which links a crawl follows.",
    PAGE="None.",
    PREFIX="Those within a start URL's folder.",
    HOST="Those on a start URL's host.",
    DOMAIN="Those within a start URL's registered domain.",
)
publish_enum(
    HarvestProtocol,
    "What a catalogue's endpoint speaks.",
    ADLIB="The AdLib or Axiell Web API, `wwwopac.ashx`.",
    OAI_PMH="The Open Archives Initiative's protocol, version 2.",
)
publish_enum(
    HarvestStrategy,
    "Which records a harvest takes.",
    FULL="All of them.",
    MODIFIED="Those modified since the last good run, and those that failed.",
    SAMPLE="The first few, which are shown in the job's events and not stored.",
)
publish_enum(
    Visibility,
    "Who may see an entry. The instance's settings decide whether that extends to people not signed in.",
    PRIVATE="Its owner and administrators.",
    UNLISTED="Also whoever holds its id. It is in no list, search or timeline of theirs.",
    PUBLIC="Everybody.",
)


@object_type("How a site is crawled.")
@fields_of(CrawlOptions)
class CrawlOptionsType(View[CrawlOptions]):
    pass


@object_type("How a catalogue is harvested.")
@fields_of(HarvestOptions)
class HarvestOptionsType(View[HarvestOptions]):
    pass


@object_type("The names of a source's credentials. Their values cannot be read.")
class CredentialNamesType(View[dict[str, list[str]]]):
    @resolver("The names of its cookies.")
    def cookie_names(self) -> list[str]:
        return self.row["cookies"]

    @resolver("The names of its headers. A username and password show as `Authorization`.")
    def header_names(self) -> list[str]:
        return self.row["headers"]


@object_type("What counts as a change on a source's pages, where Perdure's own judgement is not enough.")
@fields_of(ChangeRules)
class ChangeRulesType(View[ChangeRules]):
    pass


@object_type("Where a source reports its content changes and failed jobs. Its secret cannot be read.")
class WebhookType(View[Webhook]):
    url: str = field("The address that is sent a POST.")
    allow_private: bool = field("Whether its host is admitted even if the address is not public.")


@object_type("Something followed over time, such as a site.")
@fields_of(SourceFields)
class SourceType(View[Source]):
    id: strawberry.ID = field("The source's id. Arguments take its `code`.")
    kind: CaptureMethod = field("How it is captured.")
    created_at: datetime = field("When it was created.")

    @resolver("Where a crawl starts when given no URL. Null except for administrators.")
    def start_urls(self, info: Info) -> list[str] | None:
        return self.row.start_urls if info.context.viewer.is_admin else None

    @resolver("The options that each crawl starts from. Null except for administrators.")
    def default_options(self, info: Info) -> CrawlOptionsType | None:
        if not info.context.viewer.is_admin:
            return None
        return CrawlOptionsType(checked(CrawlOptions, self.row.default_options))

    @resolver(
        "Only those of `defaultOptions` that were set, as `sourceUpdate` takes them: "
        "change some, and send it back. Null except for administrators."
    )
    def chosen_options(self, info: Info) -> Json | None:
        if not info.context.viewer.is_admin:
            return None
        return Json({to_camel_case(name): value for name, value in self.row.default_options.items()})

    @resolver("How it is harvested. Null if it is crawled, and except for administrators.")
    def harvest_options(self, info: Info) -> HarvestOptionsType | None:
        if not (info.context.viewer.is_admin and self.row.harvest_options):
            return None
        return HarvestOptionsType(checked(HarvestOptions, self.row.harvest_options))

    @resolver("What it logs in with. Null if nothing, and except for administrators.")
    def credentials(self, info: Info) -> CredentialNamesType | None:
        return CredentialNamesType.of(credential_names(self.row) if info.context.viewer.is_admin else None)

    @resolver("Its own rules for what counts as a change. Null except for administrators.")
    def change_rules(self, info: Info) -> ChangeRulesType | None:
        if not info.context.viewer.is_admin:
            return None
        return ChangeRulesType(checked(ChangeRules, self.row.change_rules or {}))

    @resolver("Where it reports changes and failures. Null if nowhere, and except for administrators.")
    def webhook(self, info: Info) -> WebhookType | None:
        return WebhookType.of(webhook_of(self.row) if info.context.viewer.is_admin else None)

    @resolver("The path of its RSS feed, which holds the changes that its reader may see.")
    def feed_url(self) -> str:
        return feed_path(self.row.code)

    @resolver("Who sees its new entries. Null except for administrators.")
    def default_visibility(self, info: Info) -> Visibility | None:
        return self.row.default_visibility if info.context.viewer.is_admin else None

    @resolver("When it runs by itself, as a cron expression. Null except for administrators.")
    def schedule(self, info: Info) -> str | None:
        return self.row.schedule if info.context.viewer.is_admin else None

    @resolver("The schedule's time zone; UTC if unset. Null except for administrators.")
    def time_zone(self, info: Info) -> str | None:
        return self.row.time_zone if info.context.viewer.is_admin else None

    @resolver("When the next run is due; past while it waits for a job. Null except for administrators.")
    def next_run_at(self, info: Info) -> datetime | None:
        return self.row.next_run_at if info.context.viewer.is_admin else None

    @resolver("Why none of its own runs could start. Null if they can, and except for administrators.")
    def obstacle(self, info: Info) -> UserErrorType | None:
        return UserErrorType.of(obstacle_to(self.row) if info.context.viewer.is_admin else None)

    @resolver("Why the last scheduled run could not start. Null except for administrators.")
    def schedule_error(self, info: Info) -> str | None:
        return self.row.schedule_error if info.context.viewer.is_admin else None


@input_type("How to crawl a site. An option that is left out has Perdure's default.", CrawlOptions)
class CrawlOptionsInput:
    pass


@input_type(
    "How to harvest a catalogue. Only `protocol` is needed, and for AdLib `database`.", HarvestOptions
)
class HarvestOptionsInput:
    pass


@input_type("A new source. Its name is by default its code.", SourceFields)
class SourceCreateInput:
    code: str = field("The short name that never changes: lower-case letters, digits and hyphens.")
    must_run: bool | None = optional(_MUST_RUN)
    default_options: CrawlOptionsInput | None = optional("The options that each crawl starts from.")
    harvest_options: HarvestOptionsInput | None = optional(
        "With these, its runs harvest the catalogue at its base URL."
    )


@input_type("Changes to a source. A field that is left out stays as it is.", SourceFields)
class SourceUpdateInput:
    code: str = field("The code of the source to change.")
    must_run: bool | None = optional(_MUST_RUN)
    default_options: CrawlOptionsInput | None = optional(
        "Replaces all the options that each crawl starts from."
    )
    harvest_options: HarvestOptionsInput | None = optional(
        "Replaces all its harvest options. Null makes it a source that is crawled."
    )
    merge: bool | None = optional(
        "Change only the options that `defaultOptions`, `harvestOptions` and `changeRules` name, "
        "and keep the rest. Null then gives an option its default."
    )
    expected: Json | None = precondition(
        "the fields that can be changed, and `chosenOptions`. A group may name only some options"
    )


@strawberry.type
class Query:
    @resolver("Sources, by code. Only administrators see one in which no entry is open to them.")
    async def sources(
        self, info: Info, first: First = DEFAULT_PAGE, after: After = None
    ) -> Connection[SourceType]:
        return await connection(
            SourceType, Listing(visible_sources(info.context.viewer), ("code",)), first, after
        )

    @resolver("One source; null if there is none that you may see.")
    async def source(self, info: Info, code: Annotated[str, argument("Its code.")]) -> SourceType | None:
        return SourceType.of(await find_source(info.context.viewer, code))


@strawberry.type
class Mutation:
    @mutation("Create a source. For administrators.")
    async def source_create(self, info: Info, input: SourceCreateInput) -> SourceType:
        values = given(input, SourceFields)
        return SourceType(await create_source(info.context.viewer, values, must_run=bool(input.must_run)))

    @mutation("Change a source. For administrators.")
    async def source_update(self, info: Info, input: SourceUpdateInput) -> SourceType:
        changes = given(input, SourceFields)
        for group in OPTION_GROUPS if input.merge else ():
            if options := getattr(input, group):
                changes[group] |= {name: None for name, value in vars(options).items() if value is None}
        return SourceType(
            await update_source(
                info.context.viewer,
                input.code,
                changes,
                must_run=bool(input.must_run),
                merge=bool(input.merge),
                expected=expected_of(input.expected),
            )
        )
