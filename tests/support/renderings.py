"""WARC records of what a browser made of a page, made with no browser."""

from tests.support.entries import response
from tests.support.raw_warc import raw_record

SHELL = "<title>Ferries</title><div id=app>Loading</div><script src=/app.js></script>"


def resource(kind, path, body, media="image/png", day=1):
    """The record `urn:KIND:` of a page of http://a.test, on a day of January 2020."""
    url, date = f"urn:{kind}:http://a.test{path}", f"2020-01-{day:02}T00:00:02Z"
    record = raw_record(
        body if isinstance(body, bytes) else body.encode(), kind="resource", url=url, date=date
    )
    return record.replace(b"\r\n", f"\r\nContent-Type: {media}\r\n".encode(), 1)


def rendered_page(text, day=1, *, view=b"view", thumbnail=b"thumbnail", media="image/png", kind="response"):
    """The records of a home page whose scripts wrote `text`."""
    return [
        response("/", SHELL, day, kind=kind),
        resource("view", "/", view, media, day),
        resource("thumbnail", "/", thumbnail, media, day),
        resource("rendered", "/", f"<title>Ferries</title><p>{text}", "text/html; charset=utf-8", day),
    ]
