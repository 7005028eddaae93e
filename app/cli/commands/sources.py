from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from app.cli import flags, output
from app.cli.command import group
from app.errors import Invalid

if TYPE_CHECKING:
    from app.sources.models import Source


def _source_flags() -> Iterator[click.Option]:
    from app.sources.service import SourceFields

    return (flag for flag in flags.flags_of(SourceFields) if flag.name != "code")


@group()
def cli() -> None:
    """List, add and change the things that you follow."""


@cli.command("list")
async def list_() -> None:
    """List the sources."""
    from app.cli.running import administrator
    from app.sources.service import visible_sources

    async with administrator() as viewer:
        sources = await visible_sources(viewer).order_by("code")
    output.result(
        {"total": len(sources), "sources": [_document(source) for source in sources]},
        lambda: output.table(
            ["Code", "Name", "Enabled", "Base URL"],
            [[s.code, s.name, output.worded(s.enabled), s.base_url] for s in sources],
            if_empty="No sources yet; `perdure crawl URL` or `perdure sources add CODE` makes one.",
        ),
    )


@cli.command()
@click.argument("code")
async def show(code: str) -> None:
    """Show a source and its defaults."""
    from app.cli.running import administrator
    from app.sources.service import get_source

    async with administrator() as viewer:
        _report(await get_source(viewer, code))


@cli.command(late_flags=_source_flags)
@click.argument("code")
async def add(code: str, **fields: Any) -> None:
    """Add a source. Its CODE never changes."""
    from app.cli.running import administrator
    from app.sources.service import create_source

    async with administrator() as viewer:
        _report(await create_source(viewer, {**_values(fields), "code": code}))


@cli.command(late_flags=_source_flags)
@click.argument("code")
async def update(code: str, **fields: Any) -> None:
    """Change a source.

    Each flag replaces the whole of its value, and an empty one clears it.
    """
    from app.cli.running import administrator
    from app.sources.service import update_source

    if not (changes := _values(fields)):
        raise Invalid("There is nothing to change; `perdure sources update --help` lists the flags.")
    async with administrator() as viewer:
        _report(await update_source(viewer, code, changes))


def _values(fields: dict[str, Any]) -> dict[str, Any]:
    return {
        name: [item for item in value if item] if isinstance(value, tuple) else None if value == "" else value
        for name, value in flags.given(fields).items()
    }


def _report(source: "Source") -> None:
    facts: dict[str, object] = {
        "Code": source.code,
        "Name": source.name,
        "Description": source.description,
        "Enabled": output.worded(source.enabled),
        "Base URL": source.base_url,
        "Start URLs": output.worded(source.start_urls),
        "Default options": output.pairs(source.default_options),
        "Default visibility": source.default_visibility,
    }
    output.result(_document(source), lambda: output.facts(facts))


def _document(source: "Source") -> dict[str, Any]:
    return {
        "code": source.code,
        "name": source.name,
        "description": source.description,
        "enabled": source.enabled,
        "baseUrl": source.base_url,
        "startUrls": source.start_urls,
        "defaultOptions": source.default_options,
        "defaultVisibility": source.default_visibility,
        "createdAt": source.created_at,
    }
