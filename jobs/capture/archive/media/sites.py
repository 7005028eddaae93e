"""Tells, without a request, which addresses yt-dlp has an extractor for. It runs in parser processes."""

import re
import sys
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

from app.infra.network import urls

_YOUTUBE_VIDEO = re.compile(
    r"(?:youtu\.be|/(?:shorts|embed|live|v))/(?!videoseries|live_stream)([\w-]{11})(?![\w-])"
)


class KnownMedia(NamedTuple):
    url: str
    identity: str | None  # None where only the site can say: many ids in addresses are slugs that repeat.


def keep_out_copyleft() -> None:
    """Keep yt-dlp from importing mutagen, which is under the GPL, where that is installed."""
    sys.modules["mutagen"] = None  # type: ignore[assignment]


def media_identity(extractor: str, media_id: str) -> str:
    return f"media:{extractor.lower()}:{media_id}"


def recognise(url: str) -> KnownMedia | None:
    keep_out_copyleft()
    from yt_dlp.extractor import gen_extractor_classes

    url = urls.without_tracking(url)
    extractor = next(one for one in gen_extractor_classes() if one.suitable(url))
    key = extractor.ie_key()
    if key == "Generic" or not extractor.working():
        return None
    # By name, since the Wayback extractor's key starts with "Youtube" too.
    if not extractor.IE_NAME.lower().startswith("youtube"):
        return KnownMedia(url, None)
    query = parse_qs(urlsplit(url).query)
    in_path = _YOUTUBE_VIDEO.search(url.partition("?")[0])
    video = in_path[1] if in_path else extractor.get_temp_id(url) if key == "Youtube" else None
    if video := video or query.get("v", [None])[0]:
        return KnownMedia(f"https://www.youtube.com/watch?v={video}", media_identity("youtube", video))
    if playlist := query.get("list", [None])[0]:
        return KnownMedia(
            f"https://www.youtube.com/playlist?list={playlist}", media_identity("youtube", playlist)
        )
    return KnownMedia(url, None)
