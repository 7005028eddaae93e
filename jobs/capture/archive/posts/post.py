"""The model of a post, which both of X's services are read into, and the addresses of posts."""

import html
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC
from typing import Annotated, Any
from urllib.parse import parse_qs, urlsplit

from pydantic import AfterValidator, AwareDatetime, BaseModel, Field

from app.index.documents.text import with_sound_references

Json = Mapping[str, Any]
Id = Annotated[str, Field(pattern=r"^[0-9]{1,20}$")]  # It becomes part of paths and requests.

# Besides X's own hosts, the mirrors that people share links through.
_HOST = re.compile(r"(?:[a-z]+\.)?(?:x|twitter|fxtwitter|vxtwitter|fixupx|fixvx)\.com\.?")
_PATH = re.compile(r"/+(?:(?:i/web|[^/]+)/+)?status(?:es)?/+0*([0-9]{1,20})(?:/.*)?", re.I)
_EMBEDDED = re.compile(r"0*([0-9]{1,20})")


class Author(BaseModel):
    id: Id
    handle: str = Field(pattern=r"^[A-Za-z0-9_]{1,50}$")
    name: str
    avatar_url: str | None


class Medium(BaseModel):
    type: str
    url: str | None  # The photo, or a video's poster.
    video_url: str | None
    alt_text: str | None


class Post(BaseModel):
    id: Id
    author: Author
    created_at: Annotated[AwareDatetime, AfterValidator(lambda moment: moment.astimezone(UTC))]
    text: str
    is_cut_short: bool = False
    language: str | None
    media: list[Medium]
    parent_id: Id | None
    quoted_id: Id | None
    conversation_id: Id | None = None
    raw_path: str


def readable(text: str, links: Iterable[Json], media_links: Iterable[Json]) -> str:
    """Return the text as its author typed it.

    X escapes it, shortens its links and appends one for its media.
    """
    targets: dict[str, str] = {link["url"]: link.get("expanded_url") or link["url"] for link in links}
    targets |= {link.get("url", ""): "" for link in media_links}
    text = re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), with_sound_references(text))
    return re.sub(r"https?://t\.co/[A-Za-z0-9]+", lambda link: targets.get(link[0], link[0]), text).strip()


def best_video(variants: Sequence[Json] | None) -> str | None:
    files = [one for one in variants or () if one.get("content_type") == "video/mp4"]
    best = max(files, key=lambda one: one.get("bitrate") or one.get("bit_rate") or 0, default=None)
    return best["url"] if best else None


def post_id(url: str) -> str | None:
    parts = urlsplit(url)
    if not _HOST.fullmatch(parts.hostname or ""):
        return None
    if parts.path.startswith("/embed/"):
        found = _EMBEDDED.fullmatch(parse_qs(parts.query).get("id", [""])[0])
    else:
        found = _PATH.fullmatch(parts.path) or _PATH.fullmatch(parts.fragment.removeprefix("!"))
    return found[1] if found else None


def post_url(id: str, handle: str = "i") -> str:
    return f"https://x.com/{handle}/status/{id}"
