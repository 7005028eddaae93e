"""Reads a TOML file that declares sources, and applies it."""

import os
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, BinaryIO

from tortoise.transactions import in_transaction

from app.capture.sources.fields import SourceFields
from app.capture.sources.preflight import refuse_new_obstacle
from app.capture.sources.service import create_source, update_source
from app.core.accounts.viewer import Viewer
from app.core.sources.models import Source
from app.infra.db.sql import lock_until_commit
from app.infra.errors import Invalid, PerdureError
from app.infra.text_files import read_saved
from app.infra.validation import checked

# The parser's time and memory grow with the square of a dotted key's length.
_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32}""")
_VARIABLE = re.compile(r"\$(\$?)\{([A-Za-z_][A-Za-z0-9_]*)\}")
_SHAPE = "give each source a table of its own, headed [sources.CODE]"


def read_declarations(file: BinaryIO) -> list[SourceFields]:
    document = _parse(re.sub(r"\r\r?\n|\r", "\n", read_saved(file, "split it, and apply each part")))
    sources = document.pop("sources", None)
    if document:
        raise Invalid(f"The file has an unknown key, {next(iter(document))[:80]!r}; {_SHAPE}.")
    if not sources or not isinstance(sources, dict):
        raise Invalid(f"The file declares no source; {_SHAPE}.")
    return [_declaration(code, table) for code, table in sources.items()]


def _parse(text: str) -> dict[str, Any]:
    too_deep = Invalid(f"The file is nested too deeply; {_SHAPE}.")
    if _ENDLESS_KEY.search(text):
        raise too_deep
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise Invalid(f"The file is not valid TOML: {error}. {_remedy(text, str(error))}") from None


def _remedy(text: str, fault: str) -> str:
    """Advice for a TOML error. It never quotes the line, which may hold a secret."""
    place = re.search(r"at line (\d+)", fault)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if "'\\'" in fault:
        return "Write a pattern between single quotes, which keep each backslash."
    if re.search("[\xa0\u2018\u2019\u201c\u201d]", line):
        return "That line has a no-break space or a curly quote; retype it."
    return 'Each line should be a [heading], a key = "value" or a # comment, and no key may be repeated.'


def _declaration(code: str, table: Any) -> SourceFields:
    try:
        if not isinstance(table, dict) or table.get("code", code) != code:
            raise Invalid(f"{_SHAPE}.")
        values = {"name": code, **table, "code": code}
        _capitalise(values, "default_visibility")
        _capitalise(values.get("default_options"), "scope")
        _capitalise(values.get("harvest_options"), "protocol")
        _capitalise(values.get("harvest_options"), "strategy")
        if "credentials" in values:
            values["credentials"] = _expanded(values["credentials"], "credentials")
        if isinstance(webhook := values.get("webhook"), dict) and "secret" in webhook:
            webhook["secret"] = _expanded(webhook["secret"], "webhook")
        return checked(SourceFields, values)
    except Invalid as error:
        raise Invalid(f"Source {code[:80]!r}: {error}", error.field) from None


def _capitalise(table: Any, key: str) -> None:
    """A choice may be typed in any case, as on the command line."""
    if isinstance(table, dict) and isinstance(table.get(key), str):
        table[key] = table[key].upper().replace("-", "_")


def _expanded(value: Any, field: str, depth: int = 3) -> Any:
    """Expand `${NAME}` in a secret. Other values are not expanded, since people can read those back."""
    if isinstance(value, dict) and depth:
        return {key: _expanded(item, field, depth - 1) for key, item in value.items()}
    if isinstance(value, list) and depth:
        return [_expanded(item, field, depth - 1) for item in value]
    return _VARIABLE.sub(lambda match: _variable(match, field), value) if isinstance(value, str) else value


def _variable(match: re.Match[str], field: str) -> str:
    if match[1]:
        return match[0][1:]
    if value := os.environ.get(match[2]):
        return value
    raise Invalid(f"{field}: the environment variable {match[2]} is empty or not set.", field)


@dataclass
class Applied:
    """What applying a file did: source codes and the names of changed keys, but no values, as some are secret."""

    created: list[str] = field(default_factory=list)
    changed: dict[str, list[str]] = field(default_factory=dict)
    unchanged: list[str] = field(default_factory=list)
    undeclared: list[str] = field(default_factory=list)


async def apply_sources(
    viewer: Viewer, declarations: Sequence[SourceFields], *, dry_run: bool = False
) -> Applied:
    """Make sources match their declarations, all or nothing.

    An undeclared key goes back to its default; an undeclared source is left alone.
    """
    viewer.require_admin("manage sources")
    applied = Applied()
    async with in_transaction():
        await lock_until_commit("apply sources")
        present = {source.code: source for source in await Source.all()}
        for declared in declarations:
            wanted = declared.model_dump()
            try:
                refuse_new_obstacle(present.get(declared.code), Source(**wanted))
            except PerdureError as error:
                raise type(error)(f"Source {declared.code!r}: {error}", error.field) from None
            if not (source := present.pop(declared.code, None)):
                applied.created.append(declared.code)
                if not dry_run:
                    await create_source(viewer, wanted)
            elif changes := {key: value for key, value in wanted.items() if getattr(source, key) != value}:
                applied.changed[declared.code] = list(changes)
                if not dry_run:
                    await update_source(viewer, declared.code, changes)
            else:
                applied.unchanged.append(declared.code)
    applied.undeclared = sorted(present)
    return applied
