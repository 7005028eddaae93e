"""Builds the sample site. An edition's folder holds only the pages that it adds or changes."""

from pathlib import Path
from string import Template
from typing import NamedTuple

NAME = "Saltmere Water"

_FOLDER = Path(__file__).with_name("editions")
_ASSETS = {"style.css": "text/css", "logo.svg": "image/svg+xml"}


class File(NamedTuple):
    text: str
    media_type: str


class Edition(NamedTuple):
    folder: str
    generated: str
    visitors: str
    withdrawn: tuple[str, ...] = ()


EDITIONS = (
    Edition("first", "2026-03-02 09:14:07", "48,112"),
    Edition("second", "2026-09-14 16:40:52", "61,907", withdrawn=("/spills.html",)),
)


def files_of(edition: Edition) -> dict[str, File]:
    files = {f"/{name}": File(_read(_FOLDER / name), media_type) for name, media_type in _ASSETS.items()}
    for layer in EDITIONS[: EDITIONS.index(edition) + 1]:
        for page in (_FOLDER / layer.folder).glob("*.html"):
            files["/" + page.name.removeprefix("index.html")] = _framed(_read(page), edition)
        for path in layer.withdrawn:
            del files[path]
    return files


def missing_page(edition: Edition) -> File:
    return _framed("<h1>Page not found</h1>\n<p>There is no page at this address.</p>", edition)


def _framed(content: str, edition: Edition) -> File:
    title = content.partition("</h1>")[0].partition("<h1>")[2]
    layout = Template(_read(_FOLDER / "layout.html"))
    return File(layout.substitute(edition._asdict(), title=title, content=content), "text/html")


def _read(file: Path) -> str:
    return file.read_text(encoding="utf-8")
