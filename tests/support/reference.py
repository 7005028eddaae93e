"""Writes the parts of the docs that derive from the code. `make docs` runs it."""

from pathlib import Path

import click

from app.capture.crawl.options import CrawlOptions
from app.capture.harvest.options import HarvestOptions
from app.cli.main import root
from app.infra.settings import PREFIX, Settings

DOCS = Path(__file__).parents[2] / "docs"
MARK = "<!-- `make docs` writes everything below this line. -->\n"

_MACHINE_DEFAULTS = {"home": "your user data folder", "parser_processes": "one for each core, up to 8"}


def settings_reference():
    yield "\n| Setting | Default | Meaning |\n|---|---|---|"
    for name, field in Settings.model_fields.items():
        default = _MACHINE_DEFAULTS[name] if field.default_factory else _spelt(field.default)
        yield f"| `{PREFIX}{name.upper()}` | {default} | {field.description} |"


def _spelt(value):
    if value is None or value in ((), []):
        return "none"
    return f"`{','.join(map(str, value)) if isinstance(value, tuple) else value}`"


def options_reference(model):
    yield "\n| Option | Default | Meaning |\n|---|---|---|"
    for name, field in model.model_fields.items():
        default = "needed" if field.is_required() else _spelt(field.get_default(call_default_factory=True))
        yield f"| `{name}` | {default} | {field.description} |"


def commands_reference(parent=None):
    parent = parent or click.Context(root, info_name="perdure", terminal_width=100, **root.context_settings)
    for name in parent.command.list_commands(parent):
        command = parent.command.get_command(parent, name)
        context = click.Context(command, parent, name, **command.context_settings)
        if isinstance(command, click.Group):
            yield from commands_reference(context)
        elif not command.hidden:
            yield f"\n### {context.command_path}\n\n```text\n{command.get_help(context)}\n```"


PAGES = {
    "reference/settings.md": settings_reference,
    "reference/commands.md": commands_reference,
    "guides/crawling.md": lambda: options_reference(CrawlOptions),
    "guides/harvesting.md": lambda: options_reference(HarvestOptions),
}


def up_to_date(page):
    return (DOCS / page).read_text().partition(MARK)[0] + MARK + "\n".join(PAGES[page]()) + "\n"


if __name__ == "__main__":
    for page in PAGES:
        (DOCS / page).write_text(up_to_date(page))
