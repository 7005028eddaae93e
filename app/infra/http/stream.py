"""A stream with look-ahead over bytes that arrive in chunks."""

import re
from collections.abc import Iterable, Iterator

STEP = 64 * 1024


class ByteStream:
    """A buffered reader of chunks. Iterating yields whatever has not been read yet."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = filter(None, chunks)
        self._buffer = b""
        self._at = 0
        self.consumed = 0

    def __iter__(self) -> Iterator[bytes]:
        while chunk := self.read_some(STEP):
            yield chunk

    def peek(self, size: int) -> bytes:
        """Return the next `size` bytes without consuming them, or fewer at the end."""
        while len(self._buffer) - self._at < size and self._fill():
            pass
        return self._buffer[self._at : self._at + size]

    def held(self) -> bytes:
        """Return the bytes that are buffered and not yet read."""
        return self._buffer[self._at :]

    def read_some(self, size: int) -> bytes:
        """Read at most `size` bytes. The result is empty only at the end."""
        if self._at == len(self._buffer):
            self._fill()
        chunk = self._buffer[self._at : self._at + size]
        self._at += len(chunk)
        self.consumed += len(chunk)
        return chunk

    def unread(self, size: int) -> None:
        """Give back the last `size` bytes of what `read_some` just returned."""
        self._at -= size
        self.consumed -= size

    def read_through(self, delimiter: re.Pattern[bytes], limit: int) -> bytes | None:
        """Read up to and including `delimiter`. Reads nothing unless that lies within `limit` bytes."""
        while not (match := delimiter.search(self._buffer, self._at, self._at + limit)):
            if len(self._buffer) - self._at >= limit or not self._fill():
                return None
        return self.read_some(match.end() - self._at)

    def _fill(self) -> bool:
        chunk = next(self._chunks, b"")
        self._buffer = self._buffer[self._at :] + chunk
        self._at = 0
        return bool(chunk)
