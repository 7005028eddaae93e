"""The markup that Perdure adds to replay: the banner, the page around the frame, and notices."""

from dataclasses import replace
from datetime import UTC
from html import escape
from pathlib import Path

from app.access.replay.addresses import Address
from app.access.replay.lookup import address_of
from app.index.snapshots.models import Capture
from app.infra.network import urls

SHELL_SCRIPT = Path(__file__).with_name("shell.js").read_text()
SHELL_ELEMENT = f"<script>{SHELL_SCRIPT}</script>"
# The comments make it well-formed in XHTML too.
FRAME_SCRIPT = f"<script>//<![CDATA[\n{Path(__file__).with_name('frame.js').read_text()}//]]></script>"
SANDBOX = "allow-scripts allow-forms"

_BANNER_STYLE = (
    "all:initial;display:flex;flex-wrap:wrap;gap:0 1em;padding:6px 12px;"
    "background:#22303c;color:#fff;font:13px/1.5 system-ui,sans-serif"
)
_URL_STYLE = "flex:1;min-width:8em;overflow:hidden;text-overflow:ellipsis;white-space:nowrap"
_SHELL_STYLE = (
    "body{margin:0;height:100dvh;display:flex;flex-direction:column;font:16px/1.5 system-ui,sans-serif}"
    "iframe{flex:1;border:0}p,main{margin:8px 12px}p a{margin-right:1em}img,video{max-width:100%}"
    "body:has(#astray:not([hidden])) nav{display:none!important}"
)
_TEXT_TYPES = (
    "text/plain",
    "text/css",
    "text/javascript",
    "text/xml",
    "application/javascript",
    "application/json",
    "application/xml",
)
_NOTICE_STYLE = (
    "body{font:16px/1.5 system-ui,sans-serif;max-width:40em;margin:4em auto;padding:0 1em;"
    "overflow-wrap:anywhere}"
)


def banner(capture: Capture, previous: Capture | None, following: Capture | None) -> str:
    status = f" with status {capture.status_code}" if (capture.status_code or 0) >= 400 else ""
    cut = ", incomplete" if capture.truncated else ""
    links = "".join(
        f'<a rel="{relation}" style="color:inherit;text-decoration:underline" title="{_date(other)}" '
        f'href="{escape(address_of(other).path)}">{label}</a>'
        for relation, label, other in (("prev", "Previous", previous), ("next", "Next", following))
        if other
    )
    return (
        f'<nav id="perdure-banner" aria-label="Web archive" lang="en" style="{_BANNER_STYLE}">'
        f"<span>Archived {_date(capture)}{status}{cut}</span>"
        f'<span style="{_URL_STYLE}">{escape(capture.url)}</span>{links}</nav>'
    )


def shell(capture: Capture, banner: str, framed: Address, base_path: str) -> str:
    """Builds the page that frames a replayed page. Links that the reader follows lead under `base_path`."""
    original = escape(_original(capture))
    return _around(
        capture,
        banner,
        f'<template><iframe title="The archived page" sandbox="{SANDBOX}" allow="fullscreen *" '
        f'data-src="{escape(framed.path)}" data-door="{escape(base_path)}"></iframe></template>'
        f'<p id="astray" role="status" hidden>The page has led on to something whose date is not known. '
        f'<a href="{escape(address_of(capture).path)}">Return to the page</a></p>'
        f'<noscript><a href="{original}">Replay needs JavaScript. Open the page as it was captured.</a></noscript>',
    )


def file_shell(capture: Capture, banner: str, framed: Address, media_type: str) -> str:
    """Builds the page that shows a file under its banner, or offers it for download if browsers cannot."""
    source, original = escape(framed.path), escape(_original(capture))
    kind = media_type.partition("/")[0]
    if kind == "image":
        view = f'<main><img src="{source}" alt="The archived picture"></main>'
    elif kind in ("audio", "video"):
        view = f'<main><{kind} src="{source}" controls></{kind}></main>'
    elif media_type in _TEXT_TYPES:
        view = f'<iframe title="The archived file" sandbox src="{source}"></iframe>'
    else:
        view = ""
    links = f'<a href="{original}" download{"" if view else " id=save"}>Download this file</a>'
    if media_type == "application/pdf":
        links += f' <a href="{original}" target="_top">Open it</a>'
    return _around(capture, banner, f"<p>{links}</p>{view}")


def _around(capture: Capture, banner: str, body: str) -> str:
    """Builds the outer page.

    The console reads the capture from `#shown`, which archived scripts cannot reach.
    """
    facts = {
        "id": str(capture.id),
        "url": capture.url,
        "date": capture.captured_at.isoformat(),
        "replay": address_of(capture).path,
        "original": _original(capture),
    }
    data = "".join(f' data-{name}="{escape(value)}"' for name, value in facts.items())
    return _page(capture.url, _SHELL_STYLE, f'<data id="shown"{data}></data>{banner}{body}{SHELL_ELEMENT}')


def _original(capture: Capture) -> str:
    return replace(address_of(capture), untouched=True).path


def with_script(page: str, script: str) -> str:
    """Adds a script at the end of a page's body."""
    return page.replace("</body>", f"{script}</body>")


def not_archived(address: Address) -> str:
    advice = ["It may never have been captured, or it may be open only to those who are signed in."]
    if url := urls.resolve(address.url):
        shorter = dict.fromkeys([url.partition("?")[0], f"{urls.origin(url)}/"])
        advice += (f"Try {_link(address, other)} in the archive." for other in shorter if other != url)
        advice.append("To capture it now, paste its address into the box on the archive's home page.")
    return _notice("Not in the archive", f"<code>{escape(address.url)}</code>", *advice)


def unavailable(reason: str) -> str:
    return _notice("The content is unavailable", escape(reason))


def without_content(capture: Capture) -> str:
    if capture.status_code == 206:
        what = "only a part of its content was captured"
    elif capture.method:
        what = f"it was asked with {escape(capture.method)}, and the answer does not hold its content"
    else:
        what = f"it answered with status {capture.status_code} and no content"
    return _notice(
        "The content is unavailable", f"<code>{escape(capture.url)}</code>", f"On {_date(capture)}, {what}."
    )


def redirection(capture: Capture, address: Address) -> str:
    return _notice(
        "A redirect",
        f"On {_date(capture)}, <code>{escape(capture.url)}</code> answered with status "
        f"{capture.status_code} and led to {_link(address, capture.location or '')}.",
    )


def _link(address: Address, url: str) -> str:
    return f'<a href="{escape(replace(address, url=url, capture_id=None).path)}">{escape(url)}</a>'


def _notice(title: str, *paragraphs: str) -> str:
    text = "".join(f"<p>{paragraph}</p>" for paragraph in paragraphs)
    return _page(title, _NOTICE_STYLE, f"<main><h1>{title}</h1>{text}</main>")


def _page(title: str, style: str, body: str) -> str:
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        f"<title>{escape(title)} - Perdure</title><style>{style}</style><body>{body}</body></html>"
    )


def _date(capture: Capture) -> str:
    return f"{capture.captured_at.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
