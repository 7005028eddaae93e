"""ARC records, versions 1 and 2, presented as the WARC records that they would be today."""

import re

from app.formats.warc.errors import DamagedRecord
from app.formats.warc.fields import HEAD_LIMIT
from app.formats.warc.frame import Frame
from app.formats.warc.statuses import status_line_at
from app.infra.http.decoders import GZIP_MAGIC
from app.infra.http.message import Headers, header_text
from app.infra.http.stream import ByteStream

_LINE_END = re.compile(rb"\n")
# URLs and media types may hold spaces, so the address and the date anchor the line.
_START = rb"(?P<url>[a-zA-Z][\w+.-]{0,20}:[^\n]*?) (?P<ip>[\da-fA-F.:]{2,45}|-) (?P<date>\d{12,17}) "
_LINE = re.compile(_START + rb"(?P<rest>[^\n]*)\n")
_VERSION_2 = re.compile(r" \d{1,3} \S+ \S+ \d+ \S+$")


class ArcFrame(Frame):
    SIGNATURE = re.compile(_START)
    MARKER = re.compile(GZIP_MAGIC + rb"|(?<=\n)[a-z]{3,8}:")

    def _read_fields(self) -> Headers:
        line = _LINE.match(self._stream.read_through(_LINE_END, HEAD_LIMIT) or b"")
        if line is None:
            self.foreign = True
            raise DamagedRecord("these bytes are not a WARC or ARC record")
        url = header_text(line["url"])
        rest, _, length = header_text(line["rest"]).strip().rpartition(" ")
        # Early crawlers kept some bodies without their HTTP head.
        has_head = status_line_at(self._stream) is not None
        return Headers(
            {
                "WARC-Type": "warcinfo"
                if url.startswith("filedesc:")
                else "response"
                if has_head
                else "resource",
                "WARC-Target-URI": url,
                "WARC-Date": line["date"].decode().ljust(14, "0")[:14],
                "WARC-IP-Address": line["ip"].decode(),
                "Content-Type": "application/http; msgtype=response"
                if has_head
                else _VERSION_2.sub("", rest),
                "Content-Length": length,
            }
        )

    def _starts_record(self, stream: ByteStream) -> bool:
        return self._signature_in(stream)

    def _ends_well(self, trailer: bytes, at_boundary: bool) -> bool:
        # With no digest to check, a line break will do: what follows it may be a record that was cut.
        return at_boundary or (trailer.startswith(b"\n") and self._cut_line_follows())

    def _cut_line_follows(self) -> bool:
        rest = ByteStream(self._read(self.offset + self._block_start + self._size + 1)).peek(self.LOOK)
        return (b"\n" not in rest and rest.startswith((b"http", b"dns:"))) or b"http".startswith(rest)
