"""Reads PDFs. Lines are joined into paragraphs, so that text which only flows differently compares equal."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from ctypes import c_double
from itertools import pairwise
from typing import Any, NamedTuple

import pypdfium2 as pdfium  # type: ignore[import-untyped]

from app.index.documents.content import Block, Content, Kind
from app.index.documents.limits import MAX_PDF_PAGES, MAX_TEXT_CHARS, MAX_TITLE_CHARS
from app.index.documents.text import one_line, without_controls
from app.index.documents.word_breaks import LineJoiner, resolve_word_breaks, shifted
from app.infra.errors import Invalid

_LINE = re.compile(r"\S(?:[^\r\n]*\S)?")
_PAGE_NUMBER = re.compile(r"[-\u2013 ]*(page )?\d{1,4}( ?(/|of) ?\d{1,4})?[-\u2013 ]*", re.I)
_BULLETS = tuple("•◦▪■●\uf0b7")
_SENTENCE_ENDS = tuple(".!?:。！？؟।")
# Ligatures would hide words from search.
_SPELLING = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)}
# Digits at the end of a word or number, which may be a footnote mark or a power.
_LAST_DIGITS = re.compile(r"(?<=\S)[0-9]{1,3}(?![0-9])")
_LOCKED = (pdfium.raw.FPDF_ERR_PASSWORD, pdfium.raw.FPDF_ERR_SECURITY)
_HEADING_CHARS = 200


class _Line(NamedTuple):
    text: str
    size: int
    top: float  # The baselines of its first and last characters, which differ where a word was hyphenated.
    bottom: float


def read_pdf(payload: bytes, _charset: str) -> Content:
    if b"%PDF-" not in payload[:1024]:
        return Content()  # A redirect or an error page, under the type of the file that was asked for.
    try:
        with closing(pdfium.PdfDocument(payload)) as document:
            lines, truncated = _lines(document)
            title = _clean(_stated_title(document))
    except pdfium.PdfiumError as error:
        locked = error.err_code in _LOCKED
        raise Invalid("the PDF is encrypted with a password" if locked else "the PDF is broken") from None
    blocks = _blocks(lines)
    title = title or next((block.text for block in blocks if block.kind is Kind.HEADING), "")
    return Content(title=title[:MAX_TITLE_CHARS] or None, blocks=blocks, truncated=truncated)


def _stated_title(document: Any) -> str:
    try:
        return str(document.get_metadata_value("Title"))
    except UnicodeError:
        return ""


def _clean(text: str) -> str:
    return one_line(_characters(text))


def _characters(text: str) -> str:
    return without_controls(text.translate(_SPELLING)).decode()


def _lines(document: Any) -> tuple[list[_Line], bool]:
    """Returns the lines without page numbers, and whether a limit left some out."""
    lines: list[_Line] = []
    characters = 0
    for number in range(len(document)):
        if number == MAX_PDF_PAGES or characters > MAX_TEXT_CHARS:
            return lines, True
        with closing(document[number]) as page, closing(page.get_textpage()) as text:
            found = list(_page_lines(text))
        for edge in (-1, 0):
            if found and _PAGE_NUMBER.fullmatch(found[edge].text):
                del found[edge]
        lines += found
        characters += sum(len(line.text) for line in found)
    return lines, False


def _page_lines(page: Any) -> Iterator[_Line]:
    for line in _LINE.finditer(page.get_text_range()):
        if text := _with_raised_digits(page, line):
            (top, first), (bottom, last) = _place(page, line.start()), _place(page, line.end() - 1)
            yield _Line(text, min(first, last), top, bottom)


def _with_raised_digits(page: Any, line: re.Match[str]) -> str:
    pieces: list[str] = []
    done = 0
    for digits in _LAST_DIGITS.finditer(text := line[0]):
        before, last = line.start() + digits.start() - 1, line.start() + digits.end() - 1
        (baseline, size), (height, last_size) = _place(page, before), _place(page, last)
        if last_size < size and height - baseline > size / 5:
            first = next(n for n in range(before + 1, last + 1) if _place(page, n)[1] < size) - line.start()
            pieces += (
                _characters(text[done:first]),
                shifted(text[first : digits.end()], is_raised=True, before=""),
            )
            done = digits.end()
    return one_line("".join(pieces) + _characters(text[done:]))


def _place(page: Any, position: int) -> tuple[float, int]:
    """A character's baseline and size, in points."""
    raw, x, y, matrix = pdfium.raw, c_double(), c_double(), pdfium.raw.FS_MATRIX()
    index = raw.FPDFText_GetCharIndexFromTextIndex(page, position)
    raw.FPDFText_GetCharOrigin(page, index, x, y)
    raw.FPDFText_GetMatrix(page, index, matrix)
    return y.value, round(abs(raw.FPDFText_GetFontSize(page, index) * complex(matrix.c, matrix.d)))


def _blocks(lines: list[_Line]) -> list[Block]:
    if not lines:
        return []
    sizes: Counter[int] = Counter()
    for line in lines:
        sizes[line.size] += len(line.text)
    body = sizes.most_common(1)[0][0]
    steps = Counter(
        round(a.bottom - b.top) for a, b in pairwise(lines) if body <= a.bottom - b.top <= body * 2.5
    )
    # The tightest spacing that is common: in a text of short paragraphs, the commonest is that between them.
    leading = min((step for step, count in steps.items() if count * 8 >= steps.total()), default=body * 1.2)
    paragraphs = [[lines[0]]]
    for before, line in pairwise(lines):
        if _starts_paragraph(before, line, leading * max(1, line.size / (body or 1))):
            paragraphs.append([])
        paragraphs[-1].append(line)
    joiner = LineJoiner(line.text for line in lines)
    return [_block(paragraph, body, joiner) for paragraph in paragraphs]


def _starts_paragraph(before: _Line, line: _Line, leading: float) -> bool:
    step, ended = before.bottom - line.top, before.text.endswith(_SENTENCE_ENDS)
    if line.text.startswith(_BULLETS) or step > leading * 1.2:
        return True
    if line.text[0].islower():
        return False
    if abs(line.size - before.size) > 1:
        return True
    # After a sentence: a new page or column, or a line that stopped short of the margin.
    return ended and (step < 0 or len(before.text) < 0.7 * len(line.text))


def _block(lines: list[_Line], body_size: int, joiner: LineJoiner) -> Block:
    # PDFium has made one line of two wherever the first ended in a hyphen, which it gives as U+FFFE.
    text = "\n".join(line.text for line in lines).replace("\ufffe", "\ufffe\n")
    block = resolve_word_breaks(Block(one_line(joiner.joined(text))))
    if lines[0].size > body_size * 1.15 and len(block.text) <= _HEADING_CHARS:
        block.kind, block.level = Kind.HEADING, 2
    elif block.text.startswith(_BULLETS):
        block.kind = Kind.LIST_ITEM
    return block
