"""What gets archived. Each edition follows from its number alone."""

import asyncio
import hashlib
import random
from datetime import date, timedelta

from aiohttp import web

from tests.support.raw_warc import member, raw_response
from tests.support.site import html

PAGES = 60
WORDS = ("harbour", "lantern", "meadow", "orchard", "quarry", "signal", "timber", "valley")


def noise(name, size):
    return random.Random(name).randbytes(size)


def article(number, edition, links=()):
    """A page is edited in every fourth edition, and the footer of all in every third."""
    dice = random.Random(f"{number} {(edition + number) // 4}")
    text = f"<p>Report {number} is about the town.<p>It names the {' and the '.join(dice.sample(WORDS, 2))}."
    return (
        html(f"Report {number}", text, links)
        + f"<footer>Ask at desk {'ABCDE'[(edition + 2) // 3 % 5]}.</footer>"
    )


def slowly(body, media="text/html"):
    """The wait keeps jobs in flight without using the processor."""
    body = body.encode() if isinstance(body, str) else body
    tag = f'"{hashlib.sha256(body).hexdigest()[:16]}"'

    async def answer(request):
        await asyncio.sleep(0.08)
        if request.headers.get("If-None-Match") == tag:
            return web.Response(status=304, headers={"ETag": tag})
        return web.Response(body=body, headers={"Content-Type": media, "ETag": tag})

    return answer


def publish_town(site, edition):
    """Pages also vanish, and come back."""
    site.pages.clear()
    site["/"] = slowly(html("Town", links=[f"/{number}" for number in range(PAGES)]))
    for number in range(PAGES):
        if (number + edition) % 17:
            site[f"/{number}"] = slowly(article(number, edition, [f"/{number % 6}.bin"]))
    for number in range(6):
        site[f"/{number}.bin"] = slowly(noise(f"{number} {edition // 2}", 30_000), "application/octet-stream")


def publish_news(site, edition):
    """Gives the addresses of a page, a file and a feed."""
    items = ""
    for number in range(edition, edition + 4):
        site[f"/{number}.mp3"] = slowly(b"ID3" + noise(f"talk {number}", 40_000), "audio/mpeg")
        items += (
            f'<item><title>Talk {number}</title><enclosure url="/{number}.mp3" type="audio/mpeg"/></item>'
        )
    feed = f'<rss version="2.0"><channel><title>Talks</title>{items}</channel></rss>'
    site["/feed.xml"] = slowly(feed, "application/rss+xml")
    site["/news"] = slowly(article(0, edition * 4))
    site["/map.bin"] = slowly(noise(f"map {edition}", 100_000), "application/octet-stream")
    return [site.url + path for path in ("/news", "/map.bin", "/feed.xml")]


def warc(edition):
    return b"".join(
        member(
            raw_response(
                article(number, edition).encode(),
                "Content-Type: text/html",
                url=f"http://library.test/{number}",
                date=f"{date(2020, 1, 1) + timedelta(edition)}T03:04:05Z",
                record_id=f"<urn:chaos:{edition}:{number}>",
            )
        )
        for number in range(2 * PAGES)
    )
