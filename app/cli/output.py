"""Everything that a command prints. Text passes through `plain`, so none of it can drive the terminal."""

import json
import logging
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime
from typing import Any

import click

from app.infra.logs import logs_are_json

_BREAKS = re.compile(r"[\t\n\v\f\r\x85\u2028\u2029]+")
# Control characters, and the marks that reverse the order in which text is shown.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")

log = logging.getLogger(__name__)
_json_wanted = False
_json_printed = False


def use_json(wanted: bool) -> None:
    global _json_wanted, _json_printed
    _json_wanted, _json_printed = wanted, False


def wants_json() -> bool:
    return _json_wanted


def plain(text: object) -> str:
    """Returns the text as one line with no control characters."""
    return _CONTROLS.sub("\ufffd", _BREAKS.sub(" ", str(text)))


def styled(text: object, **style: Any) -> str:
    return click.style(plain(text), **style) if style else plain(text)


def say(text: object = "", **style: Any) -> None:
    click.echo(styled(text, **style))


def say_marked(runs: Iterable[tuple[str, bool]]) -> None:
    """Prints one line with some of its words highlighted."""
    click.echo(
        "".join(styled(text, bold=True, fg="yellow") if marked else plain(text) for text, marked in runs)
    )


def note_the_rest(shown: int, total: int) -> None:
    if shown < total:
        note(f"These are the first {shown:,} of {total:,}; --limit shows more.")


def note(text: object) -> None:
    """Prints a remark that is not part of the result."""
    click.echo(plain(text), err=True)


def result(document: Any, for_people: Callable[[], None] | str) -> None:
    """Print a command's one result: `document` under `--json`, and otherwise a sentence or a drawing."""
    if _json_wanted:
        print_json(document)
    elif isinstance(for_people, str):
        say(for_people)
    else:
        for_people()


def goes_to_log() -> bool:
    """Returns whether output goes to the log.

    A service's output shares a stream with its log, and must be JSON too.
    """
    return logs_are_json() and not _json_wanted


def report(event: str, document: dict[str, Any], for_people: Callable[[], None] | str) -> None:
    """Prints or logs the result of a command that runs as a service."""
    if goes_to_log():
        log.info(event, extra=document)
    else:
        result(document, for_people)


def fail(message: str, code: str, field: str | None = None) -> None:
    if _json_wanted and not _json_printed:
        print_json({"error": message, "code": code, "field": field})
    elif logs_are_json():
        log.error("command_failed", extra={"error": message, "code": code})
    else:
        note(message)


def print_json(document: Any) -> None:
    global _json_printed
    _json_printed = True
    click.echo(json.dumps(document, indent=2, default=_as_text))


def _as_text(value: object) -> str:
    return value.astimezone(UTC).isoformat() if isinstance(value, datetime) else str(value)


def moment(time: datetime | None) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC" if time else ""


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def worded(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return " ".join(map(str, value)) if isinstance(value, list) else str(value)


def pairs(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={worded(value)}" for name, value in values.items() if value not in (None, []))


def facts(rows: dict[str, object]) -> None:
    """Shows labelled values, one to a line, leaving out the empty ones."""
    width = max(map(len, rows))
    for label, value in rows.items():
        if value not in (None, ""):
            click.echo(f"{styled(label.ljust(width), bold=True)}  {plain(value)}")


def table(headings: list[str], rows: list[list[object]], *, if_empty: str = "") -> None:
    if not rows:
        say(if_empty)
        return
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    drawn = Table(*(Column(heading, overflow="fold") for heading in headings), box=None, pad_edge=False)
    for row in rows:
        drawn.add_row(*(Text("" if cell is None else plain(cell)) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = 10_000  # A program that reads this expects one line for each row.
    with console.capture() as captured:
        console.print(drawn)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))
