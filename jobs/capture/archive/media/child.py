"""The process in which yt-dlp runs. It reads one request, and answers in lines of JSON."""

import json
import mimetypes
import os
import re
import shutil
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any

from jobs.capture.archive.media.sites import keep_out_copyleft

keep_out_copyleft()

from yt_dlp import YoutubeDL  # noqa: E402
from yt_dlp.downloader.external import FFmpegFD  # noqa: E402
from yt_dlp.networking import Request  # noqa: E402
from yt_dlp.networking.exceptions import HTTPError, TransportError  # noqa: E402
from yt_dlp.utils import (  # noqa: E402
    MEDIA_EXTENSIONS,
    ContentTooShortError,
    GeoRestrictedError,
    RegexNotFoundError,
    UnsupportedError,
    YoutubeDLError,
)

Info = dict[str, Any]

# Only yt-dlp's own downloaders are sure to use the proxy.
_PROXIED = "[protocol~='^(https?|m3u8(_native)?|http_dash_segments)$']"
_NO_MEDIA = re.compile(
    r"\bno (video|media|audio)|not (contain|have|find) (a |any )?(video|media|audio)", re.I
)
# yt-dlp's messages for media that it has found but cannot download.
_WITHHELD = re.compile(r"\bDRM\b|format is not available|\bthis (video|track|episode|live)", re.I)
_LIVE = "It is a live stream, or has yet to begin; archive it once it has ended."
_replies = os.fdopen(os.dup(1), "w")


def _say(**message: Any) -> None:
    print(json.dumps(message), file=_replies, flush=True)


class _Listener:
    """yt-dlp's logger and progress hook."""

    def __init__(self) -> None:
        self.failure: BaseException | None = None
        self.has_found_media = False
        self._told_at = 0.0

    def debug(self, message: str) -> None:
        pass

    def warning(self, message: str) -> None:
        _say(warning=message[:1000])

    def error(self, message: str) -> None:
        self.failure = sys.exception() or YoutubeDLError(message)

    def progress(self, state: Info) -> None:
        if time.monotonic() - self._told_at > 0.5:
            self._told_at = time.monotonic()
            _say(done=state.get("downloaded_bytes") or 0, total=state.get("total_bytes"))


def _options(request: Info, listener: _Listener) -> Info:
    merged = f"bv*{_PROXIED}+ba{_PROXIED}/" if shutil.which("ffmpeg") else ""
    return {
        "proxy": request["proxy"],
        "compat_opts": {"no-certifi"},
        "cachedir": False,
        "logger": listener,
        "progress_hooks": [listener.progress],
        "color": "never",
        "outtmpl": "media.%(ext)s",
        "format": f"{merged}b{_PROXIED}",
        "external_downloader": "native",
        "js_runtimes": {name: {} for name in ("deno", "node", "bun", "quickjs")},
        "extractor_args": {
            "youtube": {"raise_incomplete_data": ["true"]}
        },  # Or a list ends early in silence.
        "noplaylist": True,
        "extract_flat": "in_playlist",
        "playlist_items": str(request["index"] or f":{request['max_items'] + 1}"),
        "writesubtitles": True,
        "writeautomaticsub": True,
        "subtitleslangs": ["all", "-live_chat", "-rechat"],
        "subtitlesformat": "vtt/srt/ttml/best",
        "writethumbnail": True,
        "skip_unavailable_fragments": False,
        "socket_timeout": 30,
        "retries": 2,
        "fragment_retries": 2,
    }


def _is_live(ydl: Any, info: Info) -> bool:
    if info.get("is_live") or info.get("live_status") in ("is_live", "is_upcoming"):
        return True
    if info.get("duration") or info.get("protocol") not in ("m3u8", "m3u8_native"):
        return False
    with ydl.urlopen(Request(info["url"], headers=info.get("http_headers"))) as response:
        manifest = response.read(1 << 24)
    return b"#EXT-X-ENDLIST" not in manifest and b"#EXT-X-PLAYLIST-TYPE:VOD" not in manifest


def _is_other_file(info: Info) -> bool:
    """Whether the result is a file that is not media.

    Extractors for file hosts offer a picture or a PDF as a video.
    """
    extension = (info.get("ext") or "").lower()
    if extension in (*MEDIA_EXTENSIONS.video, *MEDIA_EXTENSIONS.audio, "ts"):
        return False
    media_type = mimetypes.guess_type(f"file.{extension}")[0] or ""
    is_playable = media_type.startswith(("video/", "audio/")) or (not media_type and info.get("duration"))
    return not is_playable and info.get("protocol") in ("http", "https") and "url" in info


def _fetch(ydl: Any, request: Info, listener: _Listener) -> Info:
    info = ydl.extract_info(request["url"], download=False)
    if info and "entries" in info and request["index"]:
        info = next(iter(info["entries"]), None)
    if not info or info.get("entries") == []:
        raise YoutubeDLError("No media was found there")
    if "entries" in info:
        return {"info": ydl.sanitize_info(info)}
    if _is_other_file(info):
        return {"info": ydl.sanitize_info(info), "file_url": info["url"]}
    listener.has_found_media = True
    if _is_live(ydl, info):
        return {"refusal": _LIVE}
    # Of machine captions, only the original: the rest are translations of it, by the hundred.
    info["automatic_captions"] = {
        language: tracks
        for language, tracks in (info.get("automatic_captions") or {}).items()
        if language.endswith("-orig") or language == info.get("language")
    }
    ydl.params["ignoreerrors"] = True  # A lost subtitle must not cost the video.
    info = ydl.process_ie_result(info, download=True)
    download = (info.get("requested_downloads") or [{}])[0]
    if listener.failure or not Path(download.get("filepath", "")).is_file():
        raise listener.failure or YoutubeDLError("The site gave no file")
    subtitles = info.get("requested_subtitles") or {}
    return {
        "media": download["filepath"],
        "subtitles": {name: one["filepath"] for name, one in subtitles.items() if one.get("filepath")},
        "thumbnail": next(
            (one["filepath"] for one in info.get("thumbnails") or [] if "filepath" in one), None
        ),
        "info": ydl.sanitize_info(info, remove_private_keys=True),
    }


def _explained(error: BaseException, has_found_media: bool) -> Info:
    causes = [error]
    while len(causes) < 10 and isinstance(cause := _cause(causes[-1]), BaseException):
        causes.append(cause)
    status = next((one.status for one in causes if isinstance(one, HTTPError)), 0)
    broke = any(isinstance(one, TransportError | ContentTooShortError) for one in causes)
    text = re.split(r";? please report this issue|\. Use --", str(error).removeprefix("ERROR: "))[0]
    is_withheld = _WITHHELD.search(text) or any(isinstance(one, GeoRestrictedError) for one in causes)
    return {
        "has_media": has_found_media or bool(is_withheld),
        "error": " ".join(text.split())[:500],
        "errno": next((one.errno for one in causes if isinstance(one, OSError)), None),
        "may_pass": broke or status >= 500 or status in (408, 429),
        "no_media": any(isinstance(one, UnsupportedError | RegexNotFoundError) for one in causes)
        or _NO_MEDIA.search(text) is not None,
    }


def _cause(error: BaseException) -> object:
    wrapped = getattr(error, "exc_info", None) or (None, None)
    return getattr(error, "cause", None) or error.__cause__ or (wrapped[1] is not error and wrapped[1])


def _refuse_ffmpeg(*_: object) -> None:
    raise YoutubeDLError("Only ffmpeg could fetch this stream, and it would not keep to the address guard")


def _end_with_parent() -> None:
    os.read(0, 1)
    os.killpg(0, signal.SIGKILL)  # The group is this process's own, and holds any ffmpeg.


def main() -> None:
    os.dup2(2, 1)
    request, listener = json.loads(sys.stdin.readline()), _Listener()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    FFmpegFD.available, FFmpegFD.real_download = classmethod(lambda *_: False), _refuse_ffmpeg
    try:
        with YoutubeDL(_options(request, listener)) as ydl:
            outcome = _fetch(ydl, request, listener)
    except Exception as error:
        outcome = _explained(error, listener.has_found_media)
    Path(request["outcome"]).write_text(json.dumps(outcome))


if __name__ == "__main__":
    main()
