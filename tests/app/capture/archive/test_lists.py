import asyncio
import csv
import io
import json
from contextlib import suppress
from html import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.capture.archive import list_bookmarks, list_tables, lists
from app.capture.archive.list_lines import locators_as_given
from app.capture.archive.lists import parse_list, read_list
from app.capture.archive.start import start_archive
from app.core.jobs.models import Job, JobItem
from app.infra.errors import Invalid, LimitReached
from app.infra.network.guard import AddressRefused
from tests.support.commands import Perdure
from tests.support.crawls import events
from tests.support.site import html, reply
from tests.support.workers import finished

A, B = "https://a.example/x?n=1&region=2,3", "https://b.example/Café_(film)"


def read(data):
    return read_list(io.BytesIO(data), "links")


@pytest.mark.parametrize(
    "text",
    [
        f"# mine\n\n  {A}  \n{B}\n{A}\n",
        f'"{A}"\n<{B}>',
        f"{A} A title, with commas\n'{B}' # was https://c.example/",
        f'- [One]({A} "title")\n2. [Two]({B})',
        f'```json\n// mine\n["{A}", "{B}"]\n```',
        f"See {A}, and ({B}).",
        f'URL\n"{A}"\n{B}',
        f'My export\n\nTitle,Icon URL,URL\n"One,\ntwo",https://c.example/i,"{A}"\n,,\n#1 hit,,{B}',
        f"sep=;\nTitel;Adresse\nEins;{A}\nZwei;{B}",
        f"link\tnote\n{A}\tsee https://c.example/\n{B}",
        f'<opml><body><outline text="f"><outline htmlUrl="https://c.example" xmlUrl="{escape(A)}"/>'
        f'</outline><outline url="{B}"/></body></opml>',
        json.dumps({"roots": {"bar": {"children": [{"url": A}]}, "other": {"children": [{"url": B}]}}}),
        json.dumps({"children": [{"uri": A, "iconUri": "https://c.example"}, {"children": [{"uri": B}]}]}),
    ],
)
def test_every_form_gives_the_same_locators(text):
    assert parse_list(text)[:2] == ([A, B], 0)


X, Y = "https://a.example/x", "https://b.example/y_z"


@pytest.mark.parametrize(
    "text",
    [
        # What stands above a table's header, and in its rows.
        f"Exported from https://c.example/ on Monday\nTitle,URL,Year\nOne,{X},2024\nTwo,{Y},2025",
        f"Links,,\nSource:,https://c.example/,\n,,\nURL,Title,Year\n{X},One,2024\n{Y},Two,2025",
        f"List of links, 2024\nTitle,URL\nOne,{X}\nTwo,{Y}",
        f"Quelle: https://c.example/;;\nTitel;Adresse;Jahr\nEins;{X};2024\nZwei;{Y};2025",
        f"来源 https://c.example/\n标题,网址,年\n一,{X},2024\n二,{Y},2025",
        f"From https://c.example/\n\nURL\n{X}\n{Y}",
        f"# ,URL\n1,{X}\n2,{Y}",
        f"# Title,URL\n# of boats,{X}\n#1 hit,{Y}",
        f"#1 hit,{X}\n# of boats,{Y}",
        f"URL,Title\n{X},One\n#https://c.example/,Off\n# a note, with a comma\nURL,Title\n{Y},Two",
        f"{X},One\n{Y},Two",
        f"Read this, {X}\n{Y}, very good",
        f'Title,URL\nOne,"=HYPERLINK(""{X}"",""one"")"\nTwo,{Y}',
        # Markdown and other markup.
        f'<h1>Reading</h1>\n<img src="https://c.example/b.svg">\n\n- [One]({X})\n- <{Y}>',
        f"<!-- mine -->\n{X}\n<p><a href='{Y}'>https://c.example/</a></p>",
        f'<urlset xmlns="http://c.example/0.9"><url><loc>{X}</loc></url><url><loc>{Y}</loc></url></urlset>',
        f'<DL><DT><A HREF="{X}">x</A><DD>via https://c.example/\n<DT><A HREF="{Y}">y</A></DL>',
        f"## [One]({X})\n> - **{Y}**",
        f"[https://c.example/]({X}) and {Y}",
        f"_{X}_, ~~https://b.example/y\\_z~~.",
        f"|{X}|One|\n| Two | {Y} |",
        f'[1]: {X} "One"\n[Two](<{Y}>)',
        f"[url={X}]One[/url] \\url{{{Y}}}",
        f"<{X}|one> [[{Y}][two]]",
        # Prose, in several scripts.
        f"{X}, {Y}",
        f"{X};{Y}",
        f"Have you seen {X}? Or (see {Y}!)…",
        f"See {X}—it is good—and ‘{Y}’.",
        f"Siehe „{X}“ und »{Y}«.",
        f"请看{X}了解详情，另见（{Y}）。",
        f"「{X}」、{Y}を参照。",
        f"{X}。\n{Y}、",
        f"انظر \u202a{X}\u202c، ثم {Y}؟\u200f",
        f"देखें {X}। फिर {Y}॥",
    ],
)
def test_what_stands_round_an_address_is_no_part_of_it(text):
    assert parse_list(text).locators == [X, Y]


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ('Title,URL\nReport,"{}"', "https://a.example/Annual Report"),
        ("Title;URL\nReport;{}", "https://a.example/Annual Report (final).pdf"),
        ("URL\n{}", "https://a.example/Annual Report"),
        ("{}", "https://a.example/Annual Report.pdf"),
        ('"{}",2024', "https://a.example/Annual Report"),
        ("URL,Year\n{} moved in May,2024", "https://a.example/report.pdf"),
        ("{}", "https://a.example/wiki/Yahoo!"),
        ("See {}.", "https://a.example/wiki/1990–91_O’Neill_(film)"),
        ("参照: {} です", "https://a.example/wiki/東京2020大会"),
        ("See {}, once.", "https://a.example/go?to=https://b.example/,https://c.example/&n[]=1|2"),
        ("See {}.", "www.a.example/x"),
        ("Cited as {}.", "doi:10.1000/x(1)2"),
    ],
)
def test_what_belongs_to_an_address_stays_in_it(text, address):
    assert parse_list(text.format(address)).locators == [address]


def test_addresses_without_a_scheme_may_share_a_line():
    assert parse_list("a.example, b.example/y, 10.1000/x").locators == [
        "a.example",
        "b.example/y",
        "10.1000/x",
    ]


def test_addresses_that_were_not_taken_are_counted():
    listed = parse_list(
        f"From https://c.example/\nIcon,URL\nhttps://c.example/i,{X}\n# https://c.example/off"
    )
    assert (listed.locators, listed.passed_over) == ([X], 3)
    assert parse_list(f"See {A}, and ({B}).").passed_over == 0


@pytest.mark.parametrize("given", [[f"{X},", Y], [X, ",", Y], [f"{X}, {Y}"], [f"{X},{Y}"]])
def test_commas_between_locators_given_one_by_one_are_dropped(given):
    assert list(locators_as_given(given)) == [X, Y]


@pytest.mark.parametrize("heading", ["My reading list", "Links:", "Reading"])
async def test_a_heading_is_not_blamed_for_refused_addresses(admin, heading):
    with pytest.raises(AddressRefused):
        await start_archive(admin, [heading, "http://127.0.0.1:9/a"])


def test_bookmarks_that_are_no_web_addresses_are_counted():
    links = (A, "javascript:void(0)", escape(A), "place:sort=8", B)
    text = "<!DOCTYPE NETSCAPE-Bookmark-file-1><DL>" + "".join(
        f'<DT><A HREF="{link}">x</A>' for link in links
    )
    assert parse_list(text)[:2] == ([A, B], 2)


def test_what_names_nothing_stays_in_its_place():
    text = "example.org/a Title\nbuy some milk\ndoi: 10.1000/x A paper"
    assert parse_list(text).locators == ["example.org/a", "buy some milk", "doi: 10.1000/x"]
    assert parse_list(f"title,url\nLost,\nKept,{B}").locators == ["No address in the row: Lost", B]


def test_a_legacy_encoding_is_read():
    assert read(f"{B} Un été à la forêt\r\n".encode("cp1252")).locators == [B]


@pytest.mark.parametrize(
    ("data", "remedy"),
    [
        (b"PK\x03\x04rest", "save it as CSV"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not text"),
        (b"# nothing\n", "one on each line"),
        (b'{"roots": {"bar"', "export it again"),
        (b'<DL><A HREF="https://a.example">a</A><A HREF="https://b', "breaks off"),
        (b'url,title\nhttps://a.example,a\nhttps://b.example,"b\nhttps://c.example,c', "quotation mark"),
    ],
)
def test_what_is_no_list_is_refused_with_a_remedy(data, remedy):
    with pytest.raises(Invalid, match=remedy):
        read(data)


def test_a_list_has_a_size_limit(monkeypatch):
    monkeypatch.setattr(lists, "MAX_LIST_BYTES", 10)
    with pytest.raises(LimitReached, match="split it"):
        read(A.encode())


@given(
    st.lists(st.text("abé/,;&=%-", max_size=8).map(lambda path: f"https://a.example/{path}z"), min_size=1),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "utf-32-le"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from([None, ",", ";", "\t"]),
)
def test_how_a_list_is_saved_does_not_matter(urls, encoding, line_end, delimiter):
    text = io.StringIO()
    if delimiter:
        rows = [("Title", "URL"), *(('A "b"; c, d', url) for url in urls)]
        csv.writer(text, delimiter=delimiter, lineterminator=line_end).writerows(rows)
    else:
        text.write(line_end.join(urls))
    assert read(text.getvalue().encode(encoding)).locators == list(dict.fromkeys(urls))


@given(st.lists(st.sampled_from([*'<>[]{}()",;\t\n #!', "<![", "url", "<a href=", A])).map("".join))
def test_any_text_is_read_or_refused(text):
    with suppress(Invalid):
        assert all(parse_list(text).locators)


@pytest.mark.parametrize("between", [" ", ",", "|", "\t"])
def test_a_line_crowded_with_repeats_is_refused(between, monkeypatch):
    monkeypatch.setattr(lists, "MAX_LOCATORS", 3)
    url = "https://a.example/x"
    assert parse_list(f"{between.join([url] * 3)}\n{url}").locators == [url]
    assert parse_list(json.dumps([url] * 4)).locators == [url]
    with pytest.raises(LimitReached, match="more than 3 addresses on one line"):
        parse_list(f"{url}\n{between.join([url] * 4)}")


@pytest.mark.parametrize(
    ("start", "row", "end"),
    [
        ("", "{url} Title {n}\n", ""),
        ("n;url\n", "{n};{url}\n", ""),
        ("", '<a href="{url}">', ""),
        ("[", '"{url}",', "0]"),
    ],
)
def test_repeats_count_towards_a_limit(start, row, end, monkeypatch):
    def text(count):
        return start + "".join(row.format(url=B, n=n) for n in range(count)) + end

    monkeypatch.setattr(lists, "MAX_MENTIONS", 3)
    assert parse_list(text(3)).locators == [B]
    with pytest.raises(LimitReached, match="more than 3 addresses, counting repeats; remove"):
        parse_list(text(4))


def test_identical_lines_count_once(monkeypatch):
    monkeypatch.setattr(lists, "MAX_MENTIONS", 2)
    assert parse_list(f"{A}\n{B}\n" * 5).locators == [A, B]


def test_a_tag_may_lie_across_the_steps_in_which_markup_is_read(monkeypatch):
    monkeypatch.setattr(list_bookmarks, "_STEP_CHARS", 7)
    assert parse_list(f'<!-- <a href="x"> --><a href="{escape(A)}">One</a><a href="{B}">').locators == [A, B]


def test_only_the_start_of_a_long_cell_is_sampled_but_all_of_it_is_read(monkeypatch):
    searched, search = [], list_tables.locators_in
    monkeypatch.setattr(
        list_tables, "locators_in", lambda cell, **how: searched.append(len(cell)) or search(cell, **how)
    )
    links = [f"https://a.example/{n}" for n in range(2000)]
    assert parse_list(f"title\turl\nMany\t{' '.join(links)}").locators == links
    assert sum(length > 10_000 for length in searched) == 1


async def test_the_mutation_takes_a_list(api, site, local_worker):
    site["/a"] = html("A")
    start = "mutation ($input: ArchiveStartInput!) { archiveStart(input: $input) { errors { code } } }"
    bookmarks = f'<a href="{site.url}/a">A</a><a href="place:x">B</a>'
    await api(start, input={"locators": ["buy some milk"], "list": bookmarks, "allowPrivate": True})
    job = await finished(await Job.get(kind="ARCHIVE"))
    assert (job.done, job.failed) == (1, 1)
    assert (await events(job, "links_skipped"))[0].endswith(": 1.")


async def test_the_command_reads_arguments_files_and_standard_input(home, site, local_worker, tmp_path):
    site.fallback = reply(html("A page"))
    (tmp_path / "one").write_text(f"{site.url}/1\r\nbuy some milk\r\n", "utf-16")
    (tmp_path / "two").write_text(f"url;title\n{site.url}/3;Three\n{site.url}/1;Again")
    arguments = [tmp_path / "one", f"{site.url}/2", "--list", tmp_path / "two", "--list", "-"]
    done = await asyncio.to_thread(
        Perdure(home).run, "archive", "--allow-private", *arguments, stdin=f"{site.url}/4"
    )
    found = await JobItem.filter(job__kind="ARCHIVE").order_by("position").values_list("locator", "status")
    assert [(locator.removeprefix(site.url), status) for locator, status in found] == [
        ("/1", "DONE"),
        ("buy some milk", "FAILED"),
        *((path, "DONE") for path in ("/2", "/3", "/4")),
    ], done.stderr
