from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, BinaryIO

import click

from app.cli import flags, output
from app.cli.command import group
from app.infra.errors import Invalid

if TYPE_CHECKING:
    from app.capture.sources.declarations import Applied
    from app.core.sources.models import Source


def _source_flags() -> Iterator[click.Option]:
    from app.capture.sources.fields import SourceFields

    return (flag for flag in flags.flags_of(SourceFields) if flag.name != "code")


@group()
def cli() -> None:
    """List, add, change, run and delete the things that you follow."""


@cli.command("list")
async def list_() -> None:
    """List the sources."""
    from app.cli.runner import administrator
    from app.core.sources.queries import visible_sources

    async with administrator() as viewer:
        sources = await visible_sources(viewer).order_by("code")
    output.result(
        {"total": len(sources), "sources": [_document(source) for source in sources]},
        lambda: output.table(
            ["Code", "Name", "Enabled", "Base URL", "Schedule", "Next run"],
            [
                [
                    s.code,
                    s.name,
                    output.worded(s.enabled),
                    s.base_url,
                    _schedule(s),
                    output.moment(s.next_run_at),
                ]
                for s in sources
            ],
            if_empty="No sources yet; `perdure crawl URL` or `perdure sources create CODE` makes one.",
        ),
    )


@cli.command()
@click.argument("code")
async def show(code: str) -> None:
    """Show a source and its defaults."""
    from app.cli.runner import administrator
    from app.core.sources.queries import get_source

    async with administrator() as viewer:
        _report(await get_source(viewer, code))


@cli.command(late_flags=_source_flags)
@click.argument("code")
async def create(code: str, **fields: Any) -> None:
    """Create a source. Its CODE never changes."""
    from app.capture.sources.service import create_source
    from app.cli.runner import administrator

    async with administrator() as viewer:
        _report(await create_source(viewer, {**_values(fields), "code": code}))


@cli.command(late_flags=_source_flags)
@click.argument("code")
async def update(code: str, **fields: Any) -> None:
    """Change a source.

    Each flag replaces the whole of its value, and an empty one clears it.
    """
    from app.capture.sources.service import update_source
    from app.cli.runner import administrator

    if not (changes := _values(fields)):
        raise Invalid("There is nothing to change; `perdure sources update --help` lists the flags.")
    async with administrator() as viewer:
        _report(await update_source(viewer, code, changes))
    if "change_rules" in changes:
        output.note("Its pages are compared again as soon as a worker runs; `perdure jobs` shows that job.")


@cli.command()
@click.argument("code")
@flags.detach
async def run(code: str, detach: bool) -> int:
    """Run a source now, as its schedule would."""
    from app.capture.runs.scheduler import run_source
    from app.cli.job_runner import run_job

    return await run_job(lambda viewer: run_source(viewer, code), detach=detach)


@cli.command()
@click.argument("code")
@click.option("--move-to", metavar="CODE", help="Move its entries and jobs to this source, such as archive.")
@click.option("--delete-entries", is_flag=True, help="Delete its entries too, for good.")
@flags.detach
async def delete(code: str, move_to: str | None, delete_entries: bool, detach: bool) -> int:
    """Delete a source, with its schedule and secrets.

    One that has entries needs --move-to or --delete-entries. Its jobs go where its entries go.
    """
    from app.capture.sources.deletion import start_source_deletion
    from app.cli.job_runner import run_job

    return await run_job(
        lambda viewer: start_source_deletion(viewer, code, move_to=move_to, delete_entries=delete_entries),
        detach=detach,
    )


@cli.command()
@click.argument("file", type=click.File("rb"))
@click.option("--dry-run", is_flag=True, help="Say what would change, and change nothing.")
async def apply(file: BinaryIO, dry_run: bool) -> None:
    """Create and change sources to match a TOML file.

    A key that the file leaves out goes back to its default. A source that it leaves out stays as it is.
    """
    from app.capture.sources.declarations import apply_sources, read_declarations
    from app.cli.runner import administrator

    declarations = read_declarations(file)
    async with administrator() as viewer:
        applied = await apply_sources(viewer, declarations, dry_run=dry_run)
    document = {
        "dryRun": dry_run,
        "created": applied.created,
        "changed": [{"code": code, "keys": keys} for code, keys in applied.changed.items()],
        "unchanged": applied.unchanged,
        "undeclared": applied.undeclared,
    }
    output.result(document, lambda: _say_applied(applied, dry_run))


def _say_applied(applied: "Applied", dry_run: bool) -> None:
    create, change = ("Would create", "Would change") if dry_run else ("Created", "Changed")
    for code in applied.created:
        output.say(f"{create} {code}.")
    for code, keys in applied.changed.items():
        output.say(f"{change} {code}: {', '.join(keys)}.")
    if applied.unchanged:
        output.say(f"Already as declared: {', '.join(applied.unchanged)}.")
    if applied.undeclared:
        output.say(f"Not in the file, and left alone: {', '.join(applied.undeclared)}.")


def _schedule(source: "Source") -> str | None:
    if not source.schedule:
        return None
    warning = ", last run could not start" if source.schedule_error else ""
    return f"{source.schedule} ({source.time_zone or 'UTC'}){warning}"


def _feed_url(source: "Source") -> str:
    from app.access.links import feed_path
    from app.core.instance.service import public_url

    return public_url() + feed_path(source.code)


def _values(fields: dict[str, Any]) -> dict[str, Any]:
    return {
        name: [item for item in value if item] if isinstance(value, tuple) else None if value == "" else value
        for name, value in flags.given(fields).items()
    }


def _report(source: "Source") -> None:
    from app.capture.sources.preflight import obstacle_to
    from app.core.sources.credentials import credential_names

    names = credential_names(source) or {}
    facts: dict[str, object] = {
        "Code": source.code,
        "Name": source.name,
        "Kind": source.kind,
        "Description": source.description,
        "Enabled": output.worded(source.enabled),
        "Base URL": source.base_url,
        "Start URLs": output.worded(source.start_urls),
        "Default options": output.pairs(source.default_options),
        "Harvest options": output.pairs(source.harvest_options or {}),
        "Credentials": ", ".join(name for kind in names.values() for name in kind) or None,
        "Change rules": output.pairs(source.change_rules or {}),
        "Webhook": source.webhook and source.webhook["url"],
        "Feed": _feed_url(source),
        "Default visibility": source.default_visibility,
        "Schedule": _schedule(source),
        "Next run": output.moment(source.next_run_at),
        "Schedule error": source.schedule_error,
        "Cannot run": obstacle_to(source),
    }
    output.result(_document(source), lambda: output.facts(facts))


def _document(source: "Source") -> dict[str, Any]:
    from app.core.sources.credentials import credential_names

    names, hook = credential_names(source), source.webhook
    return {
        "code": source.code,
        "name": source.name,
        "kind": source.kind,
        "description": source.description,
        "enabled": source.enabled,
        "baseUrl": source.base_url,
        "startUrls": source.start_urls,
        "defaultOptions": source.default_options,
        "harvestOptions": source.harvest_options,
        "credentials": names and {"cookieNames": names["cookies"], "headerNames": names["headers"]},
        "changeRules": source.change_rules,
        "webhook": hook and {"url": hook["url"], "allowPrivate": hook["allow_private"]},
        "feedUrl": _feed_url(source),
        "defaultVisibility": source.default_visibility,
        "schedule": source.schedule,
        "timeZone": source.time_zone,
        "nextRunAt": source.next_run_at,
        "scheduleError": source.schedule_error,
        "createdAt": source.created_at,
    }
