"""Extracts the words of a WebVTT, SubRip, SubStation or TTML file. It runs in parser processes."""

import re
from collections.abc import Iterator
from html import unescape
from itertools import groupby
from pathlib import Path

from app.formats.warc.reader import DEFAULT_LIMIT
from app.index.documents.charset import decode, effective_charset
from app.index.documents.text import with_sound_references

_MARKUP = re.compile(r"</?[A-Za-z0-9][^<>]*>|\{\\[^{}]*\}")
_LINES_A_PARAGRAPH = 20  # Sentences run on from cue to cue, and a phrase is found only within a paragraph.


def spoken_text(file: Path) -> str:
    with file.open("rb") as stream:
        payload = stream.read(DEFAULT_LIMIT)
    cues = _cues(decode(payload, effective_charset(payload, None)))
    cleaned = (" ".join(unescape(with_sound_references(_MARKUP.sub("", line))).split()) for line in cues)
    lines = [line for line, _ in groupby(filter(None, cleaned))]  # Rolling captions repeat each line.
    step = _LINES_A_PARAGRAPH
    return "\n".join(" ".join(lines[start : start + step]) for start in range(0, len(lines), step))


def _cues(text: str) -> Iterator[str]:
    if text.lstrip().startswith("<"):
        yield from re.split(r"</(?:p|text)>|<br\s*/?>", re.sub(r"<[?!][^<>]*>", "", text))
        return
    lines = re.split(r"\r*\n|\r", text)
    in_cue = False
    for line, following in zip(lines, [*lines[1:], ""], strict=True):
        if "-->" in line:
            in_cue = True
        elif in_cue and line:
            if "-->" not in following or not line.strip().isdigit():
                yield line
        elif line.startswith("Dialogue:"):
            yield line.split(",", 9)[-1].replace("\\N", " ")
        else:
            in_cue = False
