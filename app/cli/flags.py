"""Flags that several commands share, and flags derived from a pydantic model."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from enum import Enum
from os.path import expanduser
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

import click

from app.infra.errors import PerdureError
from app.infra.text_files import read_saved
from app.infra.times import in_utc, parse_duration

if TYPE_CHECKING:
    from pydantic import BaseModel

F = TypeVar("F", bound=Callable[..., Any])

# Spelt out, because importing the enums would load the ORM before `--help` could answer.
VISIBILITY = click.Choice(["PRIVATE", "UNLISTED", "PUBLIC"], case_sensitive=False)
JOB_STATUS = click.Choice(
    ["QUEUED", "RUNNING", "RETRYING", "PAUSED", "SUCCEEDED", "PARTIAL", "FAILED", "CANCELLED"],
    case_sensitive=False,
)
CHANGE_KIND = click.Choice(["ADDED", "EDITED", "REMOVED", "MOVED", "RESTORED"], case_sensitive=False)
SIGNIFICANCE = click.Choice(["CONTENT", "TEMPLATE", "NOISE"], case_sensitive=False)
_DAYS_AGO = {"today": 0, "yesterday": 1}

detach = click.option("--detach", is_flag=True, help="Queue the job and return. Needs a running worker.")
only_source = click.option("--source", metavar="CODE", help="Only this source.")
only_entry = click.option("--entry", type=click.UUID, metavar="ID", help="Only this entry.")


def limit(default: int, most: int) -> Callable[[F], F]:
    return click.option(
        "--limit", type=click.IntRange(1, most), default=default, show_default=True, help="How many to show."
    )


class JsonObject(click.ParamType):  # type: ignore[type-arg]
    name = "json"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            if value[:1] == "@":  # This keeps a secret out of the shell's history and the list of processes.
                with open(expanduser(value[1:]), "rb") as file:  # noqa: PTH111, PTH123  Path raises on `~nobody`.
                    value = read_saved(file, "give one JSON object")
            parsed = json.loads(value)
        except PerdureError as error:
            self.fail(str(error), param, ctx)
        except OSError as error:
            self.fail(f"{value[1:]} cannot be read ({error.strerror})", param, ctx)
        except (ValueError, RecursionError) as error:
            self.fail(f"it is not JSON ({error})", param, ctx)
        if not isinstance(parsed, dict):
            self.fail('it should be a JSON object, such as {"name": "value"}', param, ctx)
        return parsed


class EnumChoice(click.Choice):  # type: ignore[type-arg]
    """A choice among an enum's values, as people type them: OAI_PMH is `oai-pmh`."""

    def normalize_choice(self, choice: Any, ctx: click.Context | None) -> str:
        return super().normalize_choice(choice, ctx).replace("_", "-")


class Moment(click.ParamType):  # type: ignore[type-arg]
    """A day or a time in ISO 8601, in UTC unless it says otherwise, or how long ago, such as `7d`."""

    name = "date"

    def __init__(self, *, day_ends: bool = False) -> None:
        self._day_ends = day_ends

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> datetime:
        text, now = value.strip().removesuffix(" UTC"), datetime.now(UTC)
        if text.lower() in _DAYS_AGO:
            text = str(now.date() - timedelta(days=_DAYS_AGO[text.lower()]))
        try:
            if (ago := parse_duration(text.removesuffix(" ago"))) is not None:
                return now - ago
            moment = now if text.lower() == "now" else datetime.fromisoformat(text)
            moment += timedelta(days=self._day_ends and moment is not now and len(text) <= len("2026-01-31"))
            return in_utc(moment)
        except (ValueError, OverflowError):
            examples = "2026-01-31, 2026-01-31T09:00, 12h, 7d or 2w"
            self.fail(f"it should be a day, a time or how long ago, such as {examples}", param, ctx)


class Day(click.ParamType):  # type: ignore[type-arg]
    """The day, in UTC, on which a `Moment` falls."""

    name = "day"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> date:
        with suppress(ValueError):
            return datetime.strptime(value, "%Y-%m-%d").replace(tzinfo=UTC).date()  # This takes 2026-1-5 too.
        return Moment().convert(value, param, ctx).date()


class Seconds(click.ParamType):  # type: ignore[type-arg]
    """A number of seconds, or a length of time with its unit, such as `90m`."""

    name = "seconds"

    def __init__(self, number: "click.ParamType[Any]" = click.FLOAT) -> None:
        self._number = number

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if (length := parse_duration(str(value))) is not None:
            value = length.total_seconds()
        elif str(value)[-1:].isalpha() and str(value).lower() not in ("inf", "infinity"):
            self.fail("it should be seconds or a length of time, such as 90, 30m, 12h or 7d", param, ctx)
        return self._number.convert(value, param, ctx)


def crawl_flags() -> Iterator[click.Option]:
    from app.capture.crawl.options import CrawlOptions

    return flags_of(CrawlOptions)


def flags_of(model: "type[BaseModel]") -> Iterator[click.Option]:
    """Adds one flag for each field of a model. None has a default, so that `given` can tell which were typed."""
    for name, field in model.model_fields.items():
        flag, kind, words = name.replace("_", "-"), _bare(field.annotation), field.description or ""
        if kind is bool:
            yield click.Option([f"--{flag}/--no-{flag}", name], default=None, help=words)
        elif get_origin(kind) in (list, tuple, set, frozenset, Sequence):
            item = _type_of(_bare(get_args(kind)[0]))
            one = re.sub(r"-(url|argument)s$", r"-\1", flag)
            yield click.Option([f"--{one}", name], type=item, multiple=True, help=f"{words} May be repeated.")
        elif name.endswith("_seconds") and kind in (int, float):
            number = click.INT if kind is int else click.FLOAT
            yield click.Option([f"--{flag}", name], type=Seconds(number), help=words)
        else:
            yield click.Option([f"--{flag}", name], type=_type_of(kind), help=words)


def given(flags: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None and value != ()}


def _bare(annotation: Any) -> Any:
    """Returns the type without its constraints or None."""
    if get_origin(annotation) in (Annotated, Union, UnionType):
        return _bare(next(member for member in get_args(annotation) if member is not NoneType))
    return annotation


def _type_of(kind: Any) -> Any:
    if get_origin(kind) is Literal:
        return click.Choice(get_args(kind), case_sensitive=False)
    if isinstance(kind, type) and issubclass(kind, Enum):
        return EnumChoice([member.value for member in kind], case_sensitive=False)
    if get_origin(kind) in (dict, Mapping) or hasattr(kind, "model_fields"):
        return JsonObject()
    return kind if kind in (int, float) else str
