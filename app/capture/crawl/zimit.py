"""Checks which options the zimit engine can honour, when a crawl is queued and again when it runs."""

import re
from urllib.parse import urlsplit

from app.infra.errors import Invalid
from app.infra.settings import settings

# Flags that Perdure sets itself: progress, resuming and storing depend on them. Hyphens are ignored.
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
# Syntax that RE2 accepts, but JavaScript refuses or reads differently.
_NOT_JAVASCRIPT = re.compile(r"(?<!\\)(?:\\\\)*(\\[AzQpPC]|\\x\{|\(\?[PimsU-]|\[:\^?[a-z]+:\])")


def flag_name(argument: str) -> str | None:
    """Return the flag's canonical name, whatever its spelling, or None if the argument is a value."""
    if not (found := _FLAG.match(argument)):
        return None
    name = found[1].replace("-", "").lower()
    return _ALIASES.get(name, name)


def refuse_unsupported(include: list[str], exclude: list[str], arguments: list[str]) -> None:
    """Raise Invalid for a pattern, an argument or a proxy that zimit cannot use."""
    for name, patterns in (("include", include), ("exclude", exclude)):
        for pattern in patterns:
            if found := _NOT_JAVASCRIPT.search(pattern):
                raise Invalid(
                    f"zimit reads patterns as JavaScript, which has no {found[1]}; rewrite {pattern[:100]!r}.",
                    name,
                )
    for argument in arguments:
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
