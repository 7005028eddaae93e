"""How much an item may download."""

from dataclasses import dataclass

from app.infra.errors import LimitReached


@dataclass
class ByteLimit:
    """The bytes that may still be downloaded."""

    limit: int
    spent: int = 0

    @property
    def left(self) -> int:
        return max(self.limit - self.spent, 0)

    def spend(self, size: int) -> None:
        self.spent += size
        if self.spent > self.limit:
            raise self.exceeded()

    def exceeded(self) -> LimitReached:
        return LimitReached(
            f"It is larger than the limit of {self.limit:,} bytes; somebody signed in can raise max_bytes."
        )
