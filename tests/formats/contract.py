"""What a release promises to programs, in a form that can be kept and compared."""

import hashlib
from pathlib import Path

import click
from graphql import build_schema, find_breaking_changes

from app.api.application import create_app
from app.cli.main import root
from app.infra.settings import PREFIX, Settings

FORMATS = Path(__file__).parent
MIGRATIONS = FORMATS.parents[1] / "migrations"
SAMPLES = sorted(folder for folder in FORMATS.iterdir() if folder.name.isdigit())


def breaking_changes(kept_schema, present_schema):
    changes = find_breaking_changes(build_schema(kept_schema), build_schema(present_schema))
    return [change.description for change in changes]


def names():
    """One line for each command, flag, choice of a flag, setting and route."""
    settings = (f"setting {PREFIX}{name.upper()}" for name in Settings.model_fields)
    return sorted(
        {*_commands(click.Context(root, info_name="perdure", **root.context_settings)), *settings, *_routes()}
    )


def removed_names(kept):
    return sorted(set(kept) - set(names()))


def _commands(context):
    command, path = context.command, f"command {context.command_path}"
    yield path
    for option in command.get_params(context):
        if isinstance(option, click.Option) and not option.hidden:
            for flag in (*option.opts, *option.secondary_opts):
                yield f"{path} {flag}"
                for choice in getattr(option.type, "choices", ()):
                    yield f"{path} {flag} {option.type.normalize_choice(choice, context)}"
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            inner = command.get_command(context, name)
            yield from _commands(click.Context(inner, context, name, **inner.context_settings))


def _routes():
    for route in create_app().routes:
        methods = (route.methods or {"WEBSOCKET"}) - {"OPTIONS"}
        # A middleware answers HEAD wherever GET is answered.
        for method in methods | ({"HEAD"} if "GET" in methods else set()):
            yield f"route {method} {route.path_format}"


def migration_digests(folder=MIGRATIONS):
    files = sorted(folder.glob("[0-9]*.*"))
    return {file.name: hashlib.sha256(file.read_text("utf-8").encode()).hexdigest() for file in files}


def edited_migrations(kept, folder=MIGRATIONS):
    present = migration_digests(folder)
    return [name for name, digest in kept.items() if present.get(name) != digest]
