"""What may be asked of a ZIM, and what it is called if nothing is."""

import unicodedata
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field

from app.capture.crawl.options import WebUrl
from app.core.entries.models import Entry
from app.infra.validation import Checked

# The limits of the ZIM format's metadata, past which warc2zim refuses to run.
TITLE_LENGTH = 30
DESCRIPTION_LENGTH = 80


def one_line(text: object) -> object:
    return (_tidy(text) or None) if isinstance(text, str) else text


class ZimOptions(Checked):
    title: Annotated[Annotated[str, Field(max_length=TITLE_LENGTH)] | None, BeforeValidator(one_line)] = None
    description: Annotated[
        Annotated[str, Field(max_length=DESCRIPTION_LENGTH)] | None, BeforeValidator(one_line)
    ] = None
    home: WebUrl | None = None

    def completed(self, entry: Entry, home: str, home_title: str | None) -> Self:
        host = urlsplit(home).hostname or ""
        title = _tidy(home_title or "") or _tidy(entry.title or "") or host
        description = f"Archived on {entry.archived_at:%Y-%m-%d} from {_tidy(host)}"
        filled = {
            "title": self.title or _cut(title, TITLE_LENGTH),
            "description": self.description or _cut(description, DESCRIPTION_LENGTH),
            "home": home,
        }
        return self.model_copy(update=filled)


def _tidy(text: str) -> str:
    kept = (char for char in " ".join(text.split()) if unicodedata.category(char) not in ("Cc", "Cs"))
    tidied = "".join(kept).strip()
    # warc2zim drops what cannot be seen, and then refuses what is left if that is nothing.
    return tidied if any(char.isprintable() and char != " " for char in tidied) else ""


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 1].rstrip()}…"
