"""Ways in which a WARC file, or one record of it, cannot be read."""

from app.infra.errors import Invalid, Unavailable


class NotWarc(Invalid):
    """The file does not begin as a WARC does, and holds no WARC record."""


class SharedGzipMember(Invalid):
    """Several records are compressed together, so they have no offsets of their own."""

    def __init__(self, offset: int) -> None:
        super().__init__(f"The gzip member at byte {offset} is not one record; run `perdure reindex`.")
        self.offset = offset


class DamagedRecord(Unavailable):
    """The record is cut short, has a wrong length, or is corrupt."""
