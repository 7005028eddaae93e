"""Options become flags, and log lines become progress."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.capture.crawl.options import CrawlPlan
from app.capture.crawl.scope import Scope
from jobs.capture.monitor.symptoms import ErrorKind
from jobs.capture.zimit.command import command
from jobs.capture.zimit.log import Statistics, read
from jobs.capture.zimit.pages import Page, read_pages
from jobs.capture.zimit.state import State

START = "https://docs.example.org/guide/a,b"


def plan_of(**options):
    return CrawlPlan(start_urls=[START], visibility="PRIVATE", sitemaps=False, obey_robots=False, **options)


def flags_of(plan):
    words = command(plan, State(passes=1, bytes=100), workers=2, seconds=10, saved="s.yaml")
    return dict(zip(words[1::2], words[2::2], strict=True))


def test_options_become_flags_and_limits_count_earlier_containers(configure):
    configure(proxy_url="http://proxy.invalid:3128")
    limits = {"max_depth": 0, "max_pages": 7, "max_bytes": 1000, "max_seconds": 60, "timeout_seconds": 5}
    flags = flags_of(plan_of(scope="HOST", exclude=["a", "b"], delay_seconds=1.5, user_agent="Me", **limits))
    assert " ".join(f"{name} {value}" for name, value in flags.items()) == (
        f"--seeds {START} --cwd /output/build --collection pass-1 --saveState always --config /output/s.yaml "
        "--workers 2 --scopeType host --scopeExcludeRx (?:a)|(?:b) --depth 0 --pageLimit 7 --sizeLimit 900 "
        "--timeLimit 50 --pageLoadTimeout 5 --pageExtraDelay 1.5 --userAgent Me "
        "--proxyServer http://proxy.invalid:3128"
    )


def test_a_further_flag_replaces_ours_in_any_spelling():
    further = ["--depth", "2", "--limit=5", "--scope-type", "any", "--no-robots", "--exclude", "x"]
    plan = plan_of(max_pages=9, include=["a"], exclude=["b"], zimit_arguments=further)
    plan = plan.model_copy(update={"obey_robots": True, "user_agent": "Keeper/2.0 (+https://example.org)"})
    words = command(plan, State(), workers=1, seconds=0, saved=None)
    ours = words[: -len(further)]
    assert words[-len(further) :] == further
    assert not {"--depth", "--pageLimit", "--scopeType", "--scopeIncludeRx", "--robots"} & set(ours)
    assert "--scopeExcludeRx" in ours and ours[ours.index("--robotsAgent") + 1] == "Keeper"
    retry = command(plan, State(only_failed=True), workers=1, seconds=0, saved=None)
    assert "any" not in retry and retry[retry.index("--scopeType") + 1] == "page"


def test_a_list_of_pages_is_read_in_whole_rows(tmp_path):
    path = tmp_path / "pages" / "extraPages.jsonl"
    path.parent.mkdir()
    path.write_text(
        '{"format":"json-pages-1.0","id":"pages"}\n{"id":"1","url":"a","status":403}\n{"id":"2","u'
    )
    first = read_pages(tmp_path, {})
    assert first.pages == [Page("a", status=403)]
    with path.open("a") as rows:
        rows.write('{"id":"3","url":"c","loadState":0}\n')
    assert read_pages(tmp_path, first.offsets).pages == [Page("c", load_state=0)]


@pytest.mark.parametrize("scope", ["PREFIX", "HOST", "DOMAIN"])
def test_include_narrows_the_scope_as_the_built_in_engine_does(scope):
    plan = plan_of(scope=scope, include=["keep$", "^http:"])
    pattern, ours = flags_of(plan)["--scopeIncludeRx"], Scope(plan, [START])
    for host in (
        "docs.example.org",
        "www.docs.example.org",
        "example.org",
        "notexample.org",
        "example.org.uk",
    ):
        for url in (
            f"https://{host}/guide/keep",
            f"https://{host}/keep",
            f"http://{host}/guide/",
            f"https://{host}/guide/x",
        ):
            assert bool(re.search(pattern, url)) == ours.contains(url), url


def line(message, level="info", context="pageStatus", **details):
    return json.dumps({"logLevel": level, "context": context, "message": message, "details": details})


def test_only_pages_count_as_failures():
    assert read(line("Request failed", "warn", "recorder", page=START, errorText="net::ERR_FAILED")) is None
    again = read(
        line("Page Load Failed: will retry", "warn", page=START, msg="net::ERR_X at http://a/timeout")
    )
    last = read(line("Page Load Failed: retry limit reached", "error", page=START, msg="Navigation timeout"))
    assert [(one.is_final, one.error_kind) for one in (again, last)] == [
        (False, ErrorKind.ERROR),
        (True, ErrorKind.TIMEOUT),
    ]


@given(st.text(), st.none() | st.integers() | st.text() | st.floats() | st.booleans())
def test_no_line_breaks_the_reader(text, count):
    assert read(f"[zimit] {text}") is None
    is_count = type(count) is int and 0 <= count < 2**53
    said = read(line("Crawl statistics", crawled=count, total=9, limit=text))
    assert said == (Statistics(count, 9, 0, False) if is_count else None)
