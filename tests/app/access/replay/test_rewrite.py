from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.access.replay.addresses import parse_timestamp
from app.access.replay.rewrite import RewriteOptions, rewrite
from app.infra.errors import Invalid

HERE = "/P/http://a.test"


def rewritten(payload, content_type="text/html", **added):
    payload = payload.encode() if isinstance(payload, str) else payload
    return rewrite(payload, RewriteOptions("http://a.test/d/page", "/P/", content_type, **added)).decode()


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("<A HREF = ' ../x#top '>", f'<A HREF="{HERE}/x#top">'),
        (
            "<a title='>' href=//b.test/?a&copy=1&amp;b>",
            "<a title='>' href=\"/P/http://b.test/?a&amp;copy=1&amp;b\">",
        ),
        (
            '<img src="i"><base href="../b/"><base href="/no/">',
            f'<img src="{HERE}/b/i"><base href="{HERE}/b/"><base href="{HERE}/no/">',
        ),
        ('<img srcset="/a,b.png 1x,/c.png 640w">', f'<img srcset="{HERE}/a,b.png 1x,{HERE}/c.png 640w">'),
        ('<script src="/s" integrity="sha256-x"></script>', f'<script src="{HERE}/s" ></script>'),
        (
            "<meta content=\"3;URL='/n'\" http-equiv=Refresh>",
            f'<meta content="3; url={HERE}/n" http-equiv=Refresh>',
        ),
        ('<p style="background:url(&quot;/i&quot;)">', f'<p style="background:url(&quot;{HERE}/i&quot;)">'),
        ("<style>@import '/s';</style>", f"<style>@import '{HERE}/s';</style>"),
        ("<noscript><img src=/i></noscript>", f'<noscript><img src="{HERE}/i"></noscript>'),
        ('<iframe srcdoc="<img src=/i>">', f'<iframe srcdoc="&lt;img src=&quot;{HERE}/i&quot;&gt;">'),
    ],
)
def test_addresses_lead_into_the_archive(written, expected):
    assert rewritten(written) == expected


@pytest.mark.parametrize(
    "written",
    [
        *(
            f"<a href='{link}'>"
            for link in ("#part", "data:,x", "mailto:a@b", "javascript:go()", "", "http://[")
        ),
        "<!-- <a href=x> --><script>'<a href=x>'</script><textarea><a href=x></textarea>",
    ],
)
def test_what_is_no_web_address_is_left_alone(written):
    assert rewritten(written) == written


def test_a_transcoded_page_or_style_sheet_names_its_new_charset():
    page = '<meta charset="windows-1251">Да<a href="/?Да">'.encode("cp1251")
    assert rewritten(page) == f'<meta charset="utf-8">Да<a href="{HERE}/?%C4%E0">'
    sheet = '@charset "koi8-r";a{content:"Да";background:url(/a\\(b)}'.encode("koi8-r")
    assert (
        rewritten(sheet, "text/css")
        == f'@charset "utf-8";a{{content:"Да";background:url({HERE}/a\\000028b)}}'
    )


def test_additions_follow_the_doctype():
    page = rewritten("<!doctype html><head><title>T</title></head><body>x", script="[s]", banner="[b]")
    assert page == "<!doctype html><head>[s]<title>T</title></head><body>[b]x"


@given(
    st.lists(st.sampled_from([*"<>='\"/ &x", "<a ", "<style", "</style>", "<!--", "-->", "<script>", "id"]))
)
def test_markup_without_addresses_is_unchanged_however_broken(parts):
    assert rewritten("".join(parts)) == "".join(parts)


def test_a_short_time_means_the_end_of_its_period():
    assert parse_timestamp("202402") == datetime(2024, 2, 29, 23, 59, 59, tzinfo=UTC)
    whole = "20240105061122"
    assert all(parse_timestamp(whole[:length]) >= parse_timestamp(whole) for length in range(1, 14))
    for wrong in ("202413", "20230229", "1" * 15):
        with pytest.raises(Invalid):
            parse_timestamp(wrong)
