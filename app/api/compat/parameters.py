"""The parameters that several routes share."""

from datetime import UTC, date, datetime, time

from pydantic import Field

from app.api.compat.operations import Malformed, Parameters


class Period(Parameters):
    first_day: date | None = Field(None, alias="from", description="The first day, in UTC.")
    last_day: date | None = Field(None, alias="to", description="The last day, in UTC.")

    @property
    def since(self) -> datetime | None:
        return datetime.combine(self.first_day, time.min, UTC) if self.first_day else None

    @property
    def through(self) -> datetime | None:
        return datetime.combine(self.last_day, time.max, UTC) if self.last_day else None

    def check_period(self) -> None:
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise Malformed("The period ends before it begins; give a `from` no later than `to`.", "from")


class PagedPeriod(Period):
    page: int = Field(1, ge=1)
    page_size: int = Field(20, ge=1, le=100)

    @property
    def offset(self) -> int:
        return storable_offset((self.page - 1) * self.page_size)


def storable_offset(offset: int) -> int:
    """Beyond the end of every list, but not beyond what Postgres can count."""
    return min(offset, 2**53)
