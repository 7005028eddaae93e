"""The locators in lines that people typed or pasted."""

import re
from collections.abc import Iterator

_QUOTES = {'"': '"', "'": "'", "<": ">", "`": "`", "“": "”", "\u2018": "\u2019", "«": "»"}
_BULLET = re.compile(r"(?:[-*+•]|\d{1,6}[.)])\s+(?:\[[ xX]\]\s+)?")
_MARKDOWN = re.compile(r"\]\(\s*+<?((?:[^\s()<>]|\([^\s()]*+\))++)")
_URL = re.compile(r'https?://[^\s"<>`“”»]+', re.I)
_RUN_TOGETHER = re.compile(r"[,;|](?=https?://)", re.I)
_WITHOUT_SCHEME = re.compile(
    r"(?:doi:\s*)?10\.\d{4,9}/\S+|(?:(?:[\w-]++\.)++[^\W\d_]{2,}|\d+(?:\.\d+){3})(?::\d+)?(?:[/?#]\S*)?(?!\S)",
    re.I,
)
_COMMENT = re.compile(r"\s#(?:\s|$)")


def locators_in_lines(text: str) -> Iterator[str]:
    """A line that is repeated is read once."""
    seen = set()
    for line in map(str.strip, lines_of(text)):
        if line not in seen and not is_filler(line):
            seen.add(line)
            yield from locators_in(line) or [line]


def lines_of(text: str) -> Iterator[str]:
    """Those that are not empty, one at a time, each with its end."""
    return (line[0] for line in re.finditer(r".+\n?", text))


def is_filler(line: str) -> bool:
    """A comment, or a row that is blank but for a spreadsheet's delimiters."""
    return line.startswith("#") or not line.strip(',;" \t')


def locators_in(line: str) -> list[str]:
    if bullet := _BULLET.match(line):
        line = line[bullet.end() :]
    if (closing := _QUOTES.get(line[:1])) and line.endswith(closing) and closing not in line[1:-1]:
        line = line[1:-1].strip()
        if _URL.match(line) and line.count("://") == 1:
            return [line]  # Its quotes show that any spaces belong to it.
    uncommented = _COMMENT.split(line, maxsplit=1)[0]
    return _found(uncommented) or _found(line)


def _found(line: str) -> list[str]:
    if links := [link for link in _MARKDOWN.findall(line) if _URL.match(link)]:
        return links
    found: list[str] = []
    for match in _URL.finditer(line):
        url = _trimmed(match[0], line[match.start() - 1 : match.start()], is_alone=match[0] == line)
        found += [url] if "?" in url else _RUN_TOGETHER.split(url)
    if not found and (bare := _WITHOUT_SCHEME.match(line)):
        return [bare[0].rstrip(",;")]
    return found


def _trimmed(url: str, before: str, *, is_alone: bool) -> str:
    """Without the punctuation of the sentence round it."""
    url = url.rstrip(",;" if is_alone else ",;.:")
    for opening, closing in ("()", "[]"):
        if url.endswith(closing) and url.count(closing) > url.count(opening):
            url = url[:-1]
    return url.removesuffix(_QUOTES.get(before, ""))
