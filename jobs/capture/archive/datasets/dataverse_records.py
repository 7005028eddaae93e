"""Turns Dataverse's records of a version and its files into a manifest."""

import mimetypes
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote

from app.capture.datasets.manifest import DatasetFile, DatasetFileStatus, DatasetPlatform, Manifest
from app.infra.network import urls
from jobs.capture.archive.datasets.values import (
    byte_count,
    digest,
    given,
    line,
    lines,
    listed,
    moment,
    plain_text,
)

_EXTENSIONS = {
    "application/x-stata": ".dta",
    "application/x-spss-sav": ".sav",
    "application/x-spss-por": ".por",
    "application/x-rlang-transport": ".RData",
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet": ".xlsx",
    "text/tsv": ".tsv",
}


def id_query(persistent_id: str) -> str:
    return f"persistentId={quote(persistent_id, safe=':/')}"


def number_of(version: dict[str, Any]) -> str:
    return f"{int(version['versionNumber'])}.{int(version.get('versionMinorNumber') or 0)}"


def manifest_of(base: str, persistent_id: str, version: dict[str, Any], entries: list[Any]) -> Manifest:
    blocks = version.get("metadataBlocks") or {}
    fields = {field["typeName"]: field["value"] for field in blocks.get("citation", {}).get("fields", [])}

    def inner(name: str, part: str) -> list[str]:
        return lines(value[part]["value"] for value in listed(fields.get(name)) if part in value)

    licence = version.get("license")
    licence = licence.get("name") if isinstance(licence, dict) else licence
    number, query = number_of(version), id_query(persistent_id)
    return Manifest(
        platform=DatasetPlatform.DATAVERSE,
        domain=urls.authority(base),
        platform_id=persistent_id,
        version=number,
        url=f"{base}/dataset.xhtml?{query}&version={number}",
        doi=persistent_id[4:] if persistent_id.startswith("doi:") else None,
        title=line(fields.get("title")),
        creators=inner("author", "authorName"),
        description=plain_text(inner("dsDescription", "dsDescriptionValue")),
        keywords=lines([*inner("keyword", "keywordValue"), *listed(fields.get("subject"))]),
        licence=plain_text(version.get("termsOfUse")) if licence in (None, "NONE") else line(licence),
        published_at=moment(version.get("releaseTime")),
        files=[_file(base, entry) for entry in entries],
        bundle_url=f"{base}/api/access/dataset/:persistentId/versions/{number}?{query}&format=original",
    )


def _file(base: str, entry: dict[str, Any]) -> DatasetFile:
    data = entry["dataFile"]
    name, size = entry.get("label") or data["filename"], data.get("filesize")
    url = f"{base}/api/access/datafile/{int(data['id'])}"
    if original := data.get("originalFileFormat"):
        # The name and size are those of a table derived from the upload, but the checksum is the upload's.
        name = data.get("originalFileName") or name.removesuffix(".tab") + _extension(original)
        size, url = data.get("originalFileSize"), f"{url}?format=original"
    checksum, closure = data.get("checksum") or {}, _closure(entry)
    return DatasetFile(
        path="/".join(filter(None, (entry.get("directoryLabel"), name))),
        platform_url=url,
        size=byte_count(size),
        media_type=original or data.get("contentType"),
        extra=given(
            id=data["id"],
            persistentId=data.get("persistentId"),
            description=plain_text(entry.get("description")),
            ingestedAs=original and data.get("filename"),
            unf=data.get("UNF"),
        ),
        status=DatasetFileStatus.RESTRICTED if closure else DatasetFileStatus.PENDING,
        error=closure,
        **digest("md5", data.get("md5")) | digest(checksum.get("type"), checksum.get("value")),
    )


def _extension(media_type: str) -> str:
    known = (extension for start, extension in _EXTENSIONS.items() if media_type.startswith(start))
    return next(known, None) or mimetypes.guess_extension(media_type.partition(";")[0]) or ""


def _closure(entry: dict[str, Any]) -> str | None:
    data, now = entry["dataFile"], datetime.now(UTC)
    if (opens := moment((data.get("embargo") or {}).get("dateAvailable"))) and opens > now:
        return f"under embargo until {opens.date()}"
    if (ends := moment((data.get("retention") or {}).get("dateUnavailable"))) and ends.date() < now.date():
        return f"its retention period ended on {ends.date()}"
    return "restricted by its owner" if entry.get("restricted") or data.get("restricted") else None
