"""Rewrites the URLs in a page, style sheet or script so that they lead into the archive."""

import re
from dataclasses import dataclass

from app.index.documents.addresses import resolve_link
from app.index.documents.assets import Span, address_at
from app.index.documents.attributes import srcset_spans
from app.index.documents.css import css_urls
from app.index.documents.references import refresh_target

_PADDING = "".join(map(chr, range(0x21)))
_SPECIAL_IN_CSS = re.compile(r"""[\s"'()\\<]""")
_FROM_THE_ROOT = re.compile(r"/|https?:", re.I)


@dataclass(frozen=True)
class Rewriter:
    prefix: str
    base: str
    charset: str

    def link(self, written: str) -> str:
        """Rewrites one URL. Anything that is not a web address is returned unchanged."""
        reference = written.strip(_PADDING)
        if not reference or reference[0] == "#":
            return written
        url = resolve_link(reference, self.base, self.charset)
        return self.prefix + url + "".join(reference.partition("#")[1:]) if url else written

    def srcset(self, value: str) -> str:
        return _spliced(value, [(a, b, self.link(value[a:b])) for a, b in srcset_spans(value)])

    def css(self, text: str) -> str:
        edits = [
            (found.start, found.end, _SPECIAL_IN_CSS.sub(lambda char: f"\\{ord(char[0]):06x}", link))
            for found in css_urls(text)
            if (link := self.link(found.url)) != found.url
        ]
        return _spliced(text, edits)

    def spans(self, text: str, spans: list[Span]) -> str:
        """Rewrites the absolute and root-relative URLs at `spans`.

        Relative URLs already lead into the archive, and may be resolved against another base than the file.
        """
        found = ((*span, address_at(text, span)) for span in spans)
        return _spliced(text, [(a, b, self.link(url)) for a, b, url in found if _FROM_THE_ROOT.match(url)])

    def refresh(self, value: str) -> str:
        delay, target = refresh_target(value)
        return f"{delay}; url={self.link(target)}" if target else value


def _spliced(text: str, edits: list[tuple[int, int, str]]) -> str:
    parts: list[str] = []
    position = 0
    for start, end, replacement in edits:
        parts += text[position:start], replacement
        position = end
    return "".join(parts) + text[position:]
