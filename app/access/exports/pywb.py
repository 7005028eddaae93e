"""A pywb collection, and the addresses at which pywb replays it."""

from datetime import datetime
from pathlib import Path

from app.access.exports.contents import WARC_NAME, contents_of, in_thread
from app.access.exports.output import write_file
from app.access.exports.selection import DAMAGE_LOG, Selection
from app.access.replay.addresses import Address
from app.formats.wacz.cdxj import search_key
from app.formats.zip_stream import whole
from app.infra.settings import settings
from app.infra.times import wayback_timestamp

UNIT = "capture"


def external_replay_url(source_code: str, url: str, at: datetime) -> str | None:
    base, address = settings().replay_base_url, Address(url, at)
    return base and f"{base.rstrip('/')}/{source_code}/{address.path.removeprefix(address.base_path)}"


def target(selection: Selection, output: Path) -> Path:
    return output / "collections" / selection.source.code


async def write(selection: Selection, path: Path) -> None:
    await selection.require_web_archive()
    with contents_of(selection, _labels) as contents:
        await write_file(path / "archive" / WARC_NAME, contents.warc())
        await write_file(path / "indexes" / "index.cdxj", in_thread(contents.index()))
        if selection.omitted:
            await write_file(path / "logs" / "omitted.jsonl", contents.omissions())
    if damaged := await selection.damage_log():
        await write_file(path / DAMAGE_LOG, whole(damaged))


def _labels(url: str, at: datetime) -> list[str]:
    return [f"{search_key(url)} {wayback_timestamp(at)}"]
