"""Finds the locators in lines that people typed or pasted: plain lists, prose and Markdown."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

_QUOTES = {'"': '"', "'": "'", "<": ">", "`": "`", "“": "”", "\u2018": "\u2019", "«": "»"}
_BULLET = re.compile(r"(?:>\s*)*(?:(?:[-*+•◦▪·–—]|\d{1,6}[.)])\s+(?:\[[ xX]\]\s+)?)?")
_MARKDOWN_LINK = (
    r"\[(?:[^\[\]\n]|\[[^\[\]\n]*+\])*+\]\(\s*+(?:<(?P<angled>https?://[^<>\n]++)>|(?=https?://))"
)
_MENTION = re.compile(
    # A link's label may be an address too, so the label is passed over.
    rf"(?:{_MARKDOWN_LINK})(?P<target>(?:\\.|[^\s()<>]|\([^\s()]*+\))*+)"
    r'|"(?P<quoted>https?://(?:(?!://)[^"\n])++)"'
    r'|(?P<plain>(?:https?://|(?<![\w./@-])www\.(?=[\w-]+\.\w)|\bdoi:\s*(?=10\.))[^\s"<>`]{1,9000}+)',
    re.I,
)
_WITHOUT_SCHEME = re.compile(
    r"(?:doi:\s*)?10\.\d{4,9}/\S+|(?:(?:[\w-]++\.)++[^\W\d_]{2,}|\d+(?:\.\d+){3})(?::\d+)?(?:[/?#]\S*)?(?=[,;]?(?!\S))",
    re.I,
)
_NEXT_ADDRESS = re.compile(r"([,;|、，；،]?)https?://", re.I)
_MAY_END = re.compile(r"[()\[\]{}|]|[^\x00-\x7f]")
_ESCAPED = re.compile(r"\\([!-/:-@\[-`{-~])")
_COMMENT = re.compile(r"\s#(?:\s|$)")
_HEADING_WITH_LINK = re.compile(r"#{1,6}\s.*\]\(<?https?://", re.I)
_FILE_NAME_END = re.compile(
    r"\.(?:pdf|docx?|xlsx?|pptx?|od[tsp]|rtf|csv|tsv|txt|zip|html?|aspx?|php|jpe?g|png|gif|tiff?|mp[34])$",
    re.I,
)
_FINISHED = re.compile(r"https?://[^/]*$|.*(?:[/,;]|\.[a-z]\w{1,4})$", re.I)
# Punctuation that ends a sentence or a clause, but may also be part of a title in a path.
_TRAILING = ",;.:!?\u2019"
_CLAUSE_END = re.compile("[。，；،؛।]")
_IN_TITLES = "\u2019\u2013\u2010·・་׳״"
_UNSPACED = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "THAI", "LAO", "KHMER", "MYANMAR")


def locators_in_lines(text: str) -> Iterator[str]:
    """Yields each line's locators, or the line itself if it has none. A repeated line is read once."""
    seen = set()
    for line in map(str.strip, lines_of(text)):
        if line not in seen and not is_filler(line):
            seen.add(line)
            yield from locators_in(line) or [line]


def locators_as_given(given: Sequence[str]) -> Iterator[str]:
    """Yields locators that were given one by one, without the commas that people put between them."""
    for number, locator in enumerate(map(str.strip, given), 1):
        if len(re.findall(r"(?:^|[\s,;])https?://", locator, re.I)) > 1:
            yield from locators_in(locator)
        elif kept := locator.rstrip(",;") if number < len(given) else locator:
            yield kept


def lines_of(text: str) -> Iterator[str]:
    """Yields the lines that are not empty, each with its end."""
    return (line[0] for line in re.finditer(r".+\n?", text))


def is_filler(line: str) -> bool:
    """Whether the line is a comment, or a row that is blank but for a spreadsheet's delimiters."""
    return (line.startswith("#") and not _HEADING_WITH_LINK.match(line)) or not line.strip(',;" \t')


def locators_in(line: str, *, is_address_cell: bool = False) -> list[str]:
    """Returns the locators in one line. With `is_address_cell`, a space counts as part of the address."""
    line = line[_BULLET.match(line).end() :]  # type: ignore[union-attr]  # It matches nothing too.
    closing = _QUOTES.get(line[:1])
    is_quoted = bool(closing and line.endswith(closing) and closing not in line[1:-1])
    if is_quoted:
        line = line[1:-1].strip()
    uncommented = line if is_quoted else _COMMENT.split(line, maxsplit=1)[0]
    if re.match(r"https?://", uncommented, re.I) and uncommented.count("://") == 1:
        first, space, _ = uncommented.partition(" ")
        goes_on = not _FINISHED.match(first) and (is_address_cell or _FILE_NAME_END.search(uncommented))
        if is_quoted or (space and goes_on and "\t" not in uncommented):
            return [uncommented.strip()]
    return _found(uncommented) or _found(line)


def mentions_in(text: str) -> Iterator[str]:
    """Yields the addresses in prose that begin with a scheme, `www.` or `doi:`."""
    position = 0
    while match := _MENTION.search(text, position):
        position = match.end()
        if plain := match["plain"]:
            address, length = _within_prose(plain, text[max(match.start() - 2, 0) : match.start()], text)
            position = match.start() + length
        else:
            address = match["angled"] or match["quoted"] or _ESCAPED.sub(r"\1", match["target"])
        if address.partition("//")[2] or "//" not in address:
            yield address.replace("&amp;", "&")


def _found(line: str) -> list[str]:
    parts = re.split(r"[,;]\s+|\s+", re.sub(r"(?i)\bdoi:\s+", "doi:", line))
    if len(parts) > 1 and "," in line and all(_WITHOUT_SCHEME.match(part) or "://" in part for part in parts):
        return [locator for part in parts for locator in _found(part)]
    if found := list(mentions_in(line)):
        return found
    return [bare[0].rstrip(",;")] if (bare := _WITHOUT_SCHEME.match(line)) else []


def _within_prose(word: str, before: str, line: str) -> tuple[str, int]:
    """Returns the address with which a run of text without spaces begins, and how much of the run it used."""
    if len(word) == len(line) and word.count("://") == 1 and not _CLAUSE_END.search(word):
        return word.rstrip(",;、"), len(word)  # Alone on its line, it has no sentence round it.
    end = _end_of_address(word, before)
    address = word[:end].rstrip(_TRAILING)
    # Quotes and Markdown's emphasis close as they opened.
    if before and before[-1] in "'*_~":
        address = address.rstrip(before[-1] + _TRAILING)
    return _ESCAPED.sub(r"\1", address), max(end, 1)


def _end_of_address(word: str, before: str) -> int:
    end = len(word)
    # An address inside another's query or path, as in a redirect, belongs to it.
    if (following := _NEXT_ADDRESS.search(word, 1)) and following[1]:
        end = following.start()
    is_unspaced_prose = bool(before) and (_is_unspaced(before[-1]) or _ends_address(before[-1], "“‘«„"))
    depth, path = 0, word.find("/", word.find("//") + 2) % (len(word) + 1)
    for found in _MAY_END.finditer(word, 0, end):
        place, char, category = found.start(), found[0], unicodedata.category(found[0])
        if category == "Ps" and (char.isascii() or word[place - 1] == "_"):
            depth += 1
        elif category == "Pe":
            if (depth := depth - 1) < 0:
                return place
        elif char == "|" and "?" not in word[:place]:
            return place
        elif not char.isascii():
            after_latin = word[place - 1].isascii() and word[place - 1].isalnum()
            if _ends_address(char) or (
                after_latin and _is_unspaced(char) and (is_unspaced_prose or place < path)
            ):
                return place
    return end


def _ends_address(char: str, but: str = "") -> bool:
    """Whether the character is punctuation, of any script but ASCII, that addresses do not hold."""
    return not char.isascii() and unicodedata.category(char)[0] == "P" and char not in _IN_TITLES + but


def _is_unspaced(char: str) -> bool:
    return unicodedata.name(char, "").startswith(_UNSPACED)
