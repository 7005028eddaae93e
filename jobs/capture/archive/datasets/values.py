"""Normalises the values in platforms' records and addresses."""

import re
from datetime import datetime
from typing import Any
from urllib.parse import unquote, urlsplit

import msgspec
from selectolax.lexbor import LexborHTMLParser

from app.capture.datasets.manifest import DatasetFileStatus, Manifest
from app.index.documents.text import one_line, without_controls
from app.infra.network import urls
from app.infra.settings import settings
from app.infra.times import parse_iso
from app.infra.validation import storable_json
from jobs.capture.archive.datasets.api_client import closed, not_found
from jobs.capture.archive.datasets.platform import Listing, Request

MAX_TEXT_CHARS = 100_000

_BLOCK = re.compile(r"<(?=/?(?:p|br|div|li|tr|td|th|h[1-6]|blockquote|pre)\b)", re.I)
_DIGESTS = ("md5", "sha1", "sha256", "sha512")


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value] if value else []


def line(value: Any) -> str | None:
    return one_line(without_controls(str(value or "")).decode()) or None


def lines(values: Any) -> list[str]:
    return list(dict.fromkeys(filter(None, map(line, values))))


def plain_text(html: Any) -> str | None:
    """Return the text of a piece of HTML, or of a list of them."""
    source = " ".join(lines(listed(html)))[:MAX_TEXT_CHARS]
    tree = LexborHTMLParser(_BLOCK.sub(" <", source))
    tree.strip_tags(["script", "style"])
    return line(tree.text())


def moment(value: Any) -> datetime | None:
    """Parse a date. A bare year or month counts from its first day."""
    text = str(value or "").strip()
    return parse_iso(text + {4: "-01-01", 7: "-01"}.get(len(text), ""))


def byte_count(value: Any) -> int | None:
    return int(value) if str(value).isdecimal() else None


def digest(algorithm: Any, value: Any) -> dict[str, Any]:
    """Return the checksum as a `DatasetFile` field, or nothing if the algorithm is unknown."""
    name = str(algorithm).lower().replace("-", "")
    return {name: str(value).strip().lower()} if value and name in _DIGESTS else {}


def given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value}


def path_under(base: str, url: str) -> str | None:
    """Return the rest of the URL's path, still quoted, if it lies under `base`.

    The scheme and `www.` are ignored.
    """
    root, parts = urlsplit(urls.resolve(base) or base), urlsplit(url)
    prefix = root.path.rstrip("/")
    same_host = root.netloc.removeprefix("www.") == parts.netloc.removeprefix("www.")
    return parts.path[len(prefix) :] if same_host and f"{parts.path}/".startswith(f"{prefix}/") else None


def doi_in(url: str) -> str | None:
    """The DOI, in lower case, that a resolver's URL asks for."""
    for resolver in (settings().doi_resolver_url, "https://doi.org", "https://dx.doi.org"):
        if (path := unquote(path_under(resolver, url) or "")).startswith("/10."):
            return path[1:].lower()
    return None


def cited_dois(request: Request) -> list[str]:
    """Return the DOIs that the landing page gives as its own."""
    tags = (tag for name in ("citation_doi", "dc.identifier") for tag in request.citation.get(name, []))
    return [found[0] for tag in tags if (found := re.search(r"10\.\d{4,9}/\S+", tag))]


def open_listing(manifest: Manifest, raw: Any) -> Listing:
    """Return the listing, unless the dataset has no file that can be fetched."""
    # Values of the wrong type would otherwise be kept, and the entry could never be read again.
    msgspec.convert(storable_json(msgspec.to_builtins(manifest)), Manifest)
    if not manifest.files:
        raise not_found(f"{manifest.url} lists no files")
    if all(file.status is DatasetFileStatus.RESTRICTED for file in manifest.files):
        raise closed(f"Every file of {manifest.url} is closed ({manifest.files[0].error})")
    return Listing(manifest, raw)
