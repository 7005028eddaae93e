"""Makes the name, file paths and metadata of a dataset's item on archive.org."""

import hashlib
import html
import re
from collections.abc import Sequence
from urllib.parse import quote

from app.capture.datasets.manifest import DatasetPlatform, Manifest
from app.core.entries.paths import distinct_path
from app.infra.settings import settings

FINGERPRINT_FIELD = "perdure_dataset"

_NAME_CHARS = 71  # With the account's suffix, a name stays within 80.
_HOUSEKEEPING = ("meta.xml", "meta.sqlite", "files.xml", "reviews.xml", "archive.torrent", "itemimage.jpg")
_MOST_REPEATS = 20
_CONTROLS = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")


def fingerprint(manifest: Manifest) -> str:
    """Return a value that tells the item made for this version from any other of the same name."""
    return _digest(f"{manifest.domain} {manifest.platform_id} {manifest.version}".lower())[:32]


def names(manifest: Manifest) -> list[str]:
    """Return the names to try: the plain one, then one for this account, since archive.org has a single namespace."""
    # On these two, each version has an id of its own.
    has_own_id = manifest.platform in (DatasetPlatform.ZENODO, DatasetPlatform.INVENIO_RDM)
    version = f"-v{manifest.version}" if manifest.version and not has_own_id else ""
    plain = f"{manifest.domain}-{manifest.platform_id.removeprefix('doi:')}{version}"
    name = re.sub(r"[^A-Za-z0-9._-]+", "-", plain).strip("._-")
    if not 3 <= len(name) <= _NAME_CHARS:
        name = f"{name[: _NAME_CHARS - 9]}-{fingerprint(manifest)[:8]}".lstrip("-")
    key = settings().archiveorg_access_key
    return [name, f"{name}-{_digest(key.get_secret_value() if key else '')[:8]}"]


def paths(item_names: Sequence[str], wanted: Sequence[str]) -> list[str]:
    """Return the files' paths in the item, avoiding those that archive.org writes itself."""
    taken: set[str] = set()
    for own in ("__ia_thumb.jpg", *(f"{name}_{ending}" for name in item_names for ending in _HOUSEKEEPING)):
        distinct_path(own, taken)
    return [distinct_path(path, taken) for path in wanted]


def headers(manifest: Manifest, size: int) -> dict[str, str]:
    """Return the item's metadata as headers. They go with every file, and take effect with the first."""
    fields: dict[str, Sequence[str | None]] = {
        "mediatype": ["data"],
        "collection": [settings().archiveorg_collection],
        "title": [manifest.title or manifest.platform_id],
        "creator": manifest.creators,
        # archive.org shows this one as HTML.
        "description": [html.escape(manifest.description or "", quote=False)],
        "subject": manifest.keywords,
        "date": [manifest.published_at.date().isoformat() if manifest.published_at else None],
        "rights": [manifest.licence],
        "source": [manifest.url],
        "version": [manifest.version],
        "external-identifier": [manifest.doi and f"urn:doi:{manifest.doi}"],
        FINGERPRINT_FIELD: [fingerprint(manifest)],
    }
    made = {
        "x-archive-auto-make-bucket": "1",
        "x-archive-queue-derive": "0",
        "x-archive-keep-old-version": "1",
        "x-archive-size-hint": str(size),
    }
    for name, values in fields.items():
        room = 3000 if len(values) == 1 else 200
        for number, value in enumerate([value for value in values if value][:_MOST_REPEATS]):
            made[f"x-archive-meta{number:02}-{name.replace('_', '--')}"] = _as_header(value, room)
    return made


def _as_header(value: str, room: int) -> str:
    text = _CONTROLS.sub(" ", value).strip()[:room]
    while len(quote(text)) > room:  # Servers refuse long headers.
        text = text[: len(text) * 9 // 10]
    return text if re.fullmatch(r"[A-Za-z0-9._-]+", text) else f"uri({quote(text)})"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
