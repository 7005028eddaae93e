"""The parameters that several routes share."""

from datetime import date

from pydantic import Field

from app.api.compat.operations import Malformed, Parameters


class PagedPeriod(Parameters):
    first_day: date | None = Field(None, alias="from", description="The first day, in UTC.")
    last_day: date | None = Field(None, alias="to", description="The last day, in UTC.")
    page: int = Field(1, ge=1)
    page_size: int = Field(20, ge=1, le=100)

    @property
    def offset(self) -> int:
        return storable_offset((self.page - 1) * self.page_size)

    def check_period(self) -> None:
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise Malformed("The period ends before it begins; give a `from` no later than `to`.", "from")


def storable_offset(offset: int) -> int:
    """Beyond the end of every list, but not beyond what Postgres can count."""
    return min(offset, 2**53)
