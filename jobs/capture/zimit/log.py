"""Parses one line of the crawler's log. Lines that are not JSON are ignored."""

from typing import Any, NamedTuple

import msgspec

from jobs.capture.monitor.symptoms import ErrorKind

NONE_LOADED = "Crawl failed, no pages crawled successfully"
_TIMEOUTS = ("timeout", "timed out", "timed_out", "name_not_resolved")
_LOST_TRIES = ("Page Worker Timeout", "Direct fetch of page URL")


class Statistics(NamedTuple):
    crawled: int
    total: int
    failed: int
    limit_hit: bool


class Finished(NamedTuple):
    url: str


class Failed(NamedTuple):
    url: str
    reason: str
    is_final: bool

    @property
    def error_kind(self) -> ErrorKind:
        reason = self.reason.partition(" at http")[0].lower()
        return ErrorKind.TIMEOUT if any(word in reason for word in _TIMEOUTS) else ErrorKind.ERROR


class Fatal(NamedTuple):
    reason: str


class _Line(msgspec.Struct, rename="camel"):
    message: str
    log_level: str = ""
    context: str = ""
    details: Any = None


def read(text: str) -> Statistics | Finished | Failed | Fatal | None:
    try:
        line = msgspec.json.decode(text, type=_Line)
    except (msgspec.MsgspecError, RecursionError):
        return None
    details = line.details if isinstance(line.details, dict) else {}
    if line.message == "Crawl statistics":
        return _statistics(details)
    if line.log_level == "fatal" or line.message == NONE_LOADED:
        return Fatal(line.message[:1000])
    if not isinstance(url := details.get("page") or details.get("url"), str):
        return None
    if line.message == "Page Finished":
        return Finished(url)
    # "Request failed" is left out: it is also said of images and scripts.
    is_final = line.context == "pageStatus" and line.log_level == "error"
    if is_final or line.message.endswith("will retry") or line.message.startswith(_LOST_TRIES):
        return Failed(url, str(details.get("msg") or line.message)[:1000], is_final)
    return None


def _statistics(details: dict[str, Any]) -> Statistics | None:
    counts = [details.get("crawled"), details.get("total"), details.get("failed", 0)]
    crawled, total, failed = (n if type(n) is int and 0 <= n < 2**53 else -1 for n in counts)
    limit = details.get("limit")
    is_hit = isinstance(limit, dict) and limit.get("hit") is True
    return Statistics(crawled, total, failed, is_hit) if min(crawled, total, failed) >= 0 else None
