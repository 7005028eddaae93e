"""The many addresses of a post, and the one number behind them."""

import re
from urllib.parse import parse_qs, urlsplit

# Besides X's own hosts, the mirrors that people share links through.
_HOST = re.compile(r"(?:[a-z]+\.)?(?:x|twitter|fxtwitter|vxtwitter|fixupx|fixvx)\.com\.?")
_PATH = re.compile(r"/+(?:(?:i/web|[^/]+)/+)?status(?:es)?/+0*([0-9]{1,20})(?:/.*)?", re.I)
_EMBEDDED = re.compile(r"0*([0-9]{1,20})")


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
