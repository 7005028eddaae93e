"""Cron expressions and time zones: checking them, and finding the next time."""

from datetime import UTC, datetime
from functools import cache
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, Field

_SHORTHANDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
}


def next_time(schedule: str, time_zone: str | None, after: datetime) -> datetime | None:
    local = after.astimezone(ZoneInfo(time_zone) if time_zone else UTC)
    times = (time.astimezone(UTC) for time in CronSim(_SHORTHANDS.get(schedule.lower(), schedule), local))
    # In the hour that is repeated when clocks go back, a later time on the clock may already be past.
    return next((time for time in times if time > after), None)


def _schedule(typed: str) -> str:
    schedule = " ".join(typed.split())
    if fault := _fault_in(schedule):
        raise ValueError(
            f"{schedule[:100]!r} is no schedule ({fault}); give minute, hour, day, month and weekday, "
            f"such as '30 2 * * MON', or one of {', '.join(_SHORTHANDS)}"
        )
    return schedule


def _fault_in(schedule: str) -> str | None:
    # The library would take a sixth field for seconds, where other crons take it for a year or a command.
    if schedule.lower() not in _SHORTHANDS and len(schedule.split()) != 5:
        return "it should have five fields"
    try:
        return None if next_time(schedule, None, datetime.now(UTC)) else "that day never comes"
    except CronSimError as error:
        return str(error).lower()
    except ValueError:
        return "a number cannot be read"


@cache
def _zones() -> dict[str, str]:
    # `localtime` would mean one thing on one worker's machine, and another on the next.
    return {name.lower(): name for name in available_timezones() - {"localtime"}}


def _time_zone(typed: str) -> str:
    if zone := _zones().get(typed.strip().lower()):
        return zone
    raise ValueError(f"there is no time zone {typed!r}; give an IANA name, such as 'America/Toronto'")


Schedule = Annotated[str, Field(max_length=500), AfterValidator(_schedule)]
TimeZone = Annotated[str, Field(max_length=100), AfterValidator(_time_zone)]
