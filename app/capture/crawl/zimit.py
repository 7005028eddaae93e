"""What the zimit engine cannot be asked for. It is refused when the crawl is queued, and again when it runs."""

import re
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from app.infra.errors import Invalid
from app.infra.settings import settings

if TYPE_CHECKING:
    from app.capture.crawl.options import CrawlOptions

# Progress, resuming and storing rest on these. The crawler also takes them with hyphens.
_OURS = {"cwd", "collection", "c", "config", "savestate", "workers", "w", "logging", "loglevel", "logcontext"}
_OURS |= {"logexcludecontext", "seeds", "url", "seedfile", "urlfile", "dryrun", "context"}
_FLAG = re.compile(r"--?(?:no-)?([A-Za-z][A-Za-z-]*)(?:=|$)")
_ALIASES = {
    "limit": "pagelimit",
    "timeout": "pageloadtimeout",
    "delay": "pageextradelay",
    "include": "scopeincluderx",
    "exclude": "scopeexcluderx",
    "sitemap": "usesitemap",
    "userobots": "robots",
}
# What RE2 takes, and JavaScript refuses or reads otherwise.
_NOT_JAVASCRIPT = re.compile(r"(?<!\\)(?:\\\\)*(\\[AzQpPC]|\\x\{|\(\?[PimsU-]|\[:\^?[a-z]+:\])")


def flag_name(argument: str) -> str | None:
    """The one name that all spellings of a flag share. None for a word that is a value."""
    if not (found := _FLAG.match(argument)):
        return None
    name = found[1].replace("-", "").lower()
    return _ALIASES.get(name, name)


def refuse_for_zimit(options: "CrawlOptions") -> None:
    for name in ("max_response_bytes", "max_response_seconds"):
        if getattr(options, name) != type(options).model_fields[name].default:
            raise Invalid(f"The zimit engine cannot honour {name}; drop it, or use the built-in one.", name)
    for name in ("include", "exclude"):
        for pattern in getattr(options, name):
            if found := _NOT_JAVASCRIPT.search(pattern):
                raise Invalid(
                    f"zimit reads patterns as JavaScript, which has no {found[1]}; rewrite {pattern[:100]!r}.",
                    name,
                )
    for argument in options.zimit_arguments:
        if flag_name(argument) in _OURS:
            flag = argument.partition("=")[0]
            raise Invalid(f"Perdure sets {flag} itself; drop it from zimit_arguments.", "zimit_arguments")
    if urlsplit(settings().proxy_url or "").username:
        raise Invalid(
            "zimit's browser cannot sign in to the proxy in PERDURE_PROXY_URL; use one that needs no password, "
            "or the built-in engine.",
            "engine",
        )


def refuse_credentials() -> Invalid:
    return Invalid(
        "The zimit engine cannot send this source's cookies or headers; remove them, or use the built-in engine.",
        "engine",
    )
