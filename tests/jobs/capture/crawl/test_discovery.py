"""Walks made-up sites without a network, to see where a crawl would end."""

import random
from collections import deque
from datetime import date, timedelta
from urllib.parse import parse_qsl, quote

import pytest

from app.capture.crawl.options import CrawlOptions
from app.capture.crawl.scope import Scope
from app.infra.errors import LimitReached
from jobs.capture.crawl.discovery import Discovery
from jobs.capture.crawl.links import links_in_body
from jobs.capture.crawl.target import DiscoveryPath, Role, Target

SITE = "http://a.test"


def page(text, *links):
    return f"<p>{text}</p>" + "".join(f'<a href="{link}">more</a>' for link in links)


def prose(seed):
    return "".join(random.Random(seed).choices("abcdefghij ", k=120))


def begin(start, **options):
    chosen = CrawlOptions(**options)
    return Discovery(chosen, Scope(chosen, [start])), Target(start, DiscoveryPath(Role.START))


def walk(serve, start, most, **options):
    discovery, first = begin(SITE + start, scope="HOST", **options)
    queue, fetched, reasons = deque([first]), {first.key: start}, set()
    while queue:
        target = queue.popleft()
        body = serve(target.url.removeprefix(SITE)).encode()
        for found in discovery.from_page(target, links_in_body(target.url, body, "", "text/html", "utf-8")):
            if found.skipped:
                reasons.add(found.skipped)
            elif found.key not in fetched:
                fetched[found.key] = found.url.removeprefix(SITE)
                queue.append(found)
        assert len(fetched) <= most
    return set(fetched.values()), reasons


def number(path):
    return int(path.rpartition("=")[2])


def month_path(month):
    return f"/archive/{month // 12}/{month % 12 + 1:02}/"


def month_in(path):
    year, month = path.split("/")[2:4]
    return int(year) * 12 + int(month) - 1


def soft_404(path):
    return (
        page(f"There is no {path} here.", *(f"{name}/" for name in "abcdef")) + "<img src=i/a><img src=j/b>"
    )


def endless_next(path):
    return page("No results.", f"?page={number(path) + 1}")


def calendar(path):
    month = month_in(path)
    return page(f"Nothing on in {month}.", *(month_path(month + step) for step in (-12, -1, 1, 12)))


def facets(path):
    chosen = dict(parse_qsl(path.partition("?")[2]))
    turn = int(chosen.pop("page", 1))
    views = [chosen | {name: value} for name in "abcdef" for value in "xyz"] + [chosen | {"page": turn + 1}]
    queries = ("&".join(f"{name}={value}" for name, value in sorted(view.items())) for view in views)
    links = [f"/shop?{query}" for query in queries][: None if len(chosen) > 1 else -1]
    return page(f"{len(path)} hats, page {turn}", "/hat", *links)


def sign_in(path):
    return page(len(path), *(f"/{door}?back={quote(path, safe='')}" for door in ("in", "up")))


@pytest.mark.parametrize(
    ("serve", "start", "most", "reason"),
    [
        (soft_404, "/", 200, "same content"),
        (endless_next, "/?page=1", 40, "same content"),
        (calendar, "/archive/2020/01/", 170, "calendar"),
        (facets, "/shop", 800, "filtered list"),
        (sign_in, "/", 40, "one within the other"),
    ],
)
def test_a_trap_ends_soon_and_is_named(serve, start, most, reason):
    assert any(reason in one for one in walk(serve, start, most)[1])


def book(path):
    return page(f"Page {number(path)}", f"?page={min(number(path) + 1, 300)}")


def gallery(path):
    return (
        ""
        if "jpg" in path
        else f"<img src=/{number(path)}.jpg>" + page("", f"?n={min(number(path) + 1, 300)}")
    )


def filtered_list(path):
    return page(prose(path), f"?a=1&b=2&c=3&page={min(number(path) + 1, 300)}")


def diary(path):
    return page(prose(path), min(date.fromisoformat(path[1:]) + timedelta(1), date(1660, 12, 31)))


def posts(path):
    return page(f"Post {number(path)}", f"post={min(number(path) + 1, 300)}")


def monthly_archive(path):
    if not path.endswith("/"):
        return page(prose(path))
    return page(month_in(path), "15", month_path(max(month_in(path) - 1, 2000 * 12)))


@pytest.mark.parametrize(
    ("serve", "start", "last"),
    [
        (book, "/?page=1", "/?page=300"),
        (gallery, "/?n=1", "/300.jpg"),
        (filtered_list, "/?a=1&b=2&c=3&page=1", "/?a=1&b=2&c=3&page=300"),
        (diary, "/1660-01-01", "/1660-12-31"),
        (posts, "/2019/05/post=1", "/2019/05/post=300"),
        (monthly_archive, "/archive/2020/01/", "/archive/2000/01/15"),
    ],
)
def test_a_long_honest_series_is_followed_to_its_end(serve, start, last):
    fetched, reasons = walk(serve, start, 1000)
    assert last in fetched
    assert not reasons


def test_without_trap_rules_only_the_depth_ends_a_series():
    fetched, (reason,) = walk(endless_next, "/?page=1", 200, skip_traps=False, max_depth=99)
    assert len(fetched) == 100
    assert "limit of 99 links" in reason


def redirected(start, *locations):
    discovery, target = begin(start)
    for location in locations:
        target = discovery.from_redirect(target, location, sets_cookie=True)
    return discovery.scope, target


def test_a_start_url_may_redirect_to_its_twins_and_its_folder():
    scope, target = redirected(f"{SITE}/docs", "https://a.test/docs", "https://www.a.test/docs", "/docs/")
    assert not target.skipped
    assert scope.contains("https://www.a.test/docs/a")
    assert not scope.contains("https://www.a.test/shop")


def test_a_cookie_gate_does_not_widen_the_scope():
    scope, _ = redirected(f"{SITE}/docs/", "/gate", "/docs/")
    assert scope.roots == [f"{SITE}/docs/"]


@pytest.mark.parametrize("other", ["http://b.test/", "http://a.test:8080/"])
def test_a_redirect_to_another_site_does_not_widen_the_scope(other):
    scope, target = redirected(f"{SITE}/", other)
    assert "other site" in target.skipped
    assert not scope.contains(other)


def test_redirects_in_a_circle_end():
    with pytest.raises(LimitReached, match="circle"):
        redirected(f"{SITE}/", *["/a", "/"] * 5)


@pytest.mark.parametrize(
    ("markup", "expected"),
    [
        ('<a href="http:"></a><a href="http://[x"></a><a href=" \n/ok\t "></a>', [f"{SITE}/ok"]),
        (f'<a href="//a..test/"></a><a href="//{"x" * 64}.a.test/"></a><a href="//xn--a.a.test/"></a>', []),
        ('<a href="//b&uuml;cher.a.test/"></a>', ["http://xn--bcher-kva.a.test/"]),
        ('<a href="/&eacute;?q=&eacute;&#x4e2d;"></a>', [f"{SITE}/%C3%A9?q=%E9%26%2320013%3B"]),
        ('<a href=x></a><base href="../one/"><base href=/two/>', [f"{SITE}/one/x"]),
        ('<a href="http://me:secret@a.test/x"></a>', [f"{SITE}/x"]),
    ],
)
def test_links_are_read_as_a_browser_would(markup, expected):
    discovery, start = begin(f"{SITE}/docs/", scope="DOMAIN")
    links = links_in_body(start.url, markup.encode(), "", "text/html", "windows-1252")
    assert [one.url for one in discovery.from_page(start, links) if one.url != start.url] == expected
