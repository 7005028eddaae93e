"""`perdure changes`, in this process."""

import csv
import io
import json

import click
import pytest

from app.cli import change_records
from tests.app.cli.test_commands import perdure as perdure
from tests.support.factories import make_entry


async def crawl(day, texts, footer="Run by the council"):
    pages = {f"/{n}": f"<main><p>{text}</p></main><footer>{footer}</footer>" for n, text in enumerate(texts)}
    await make_entry(pages, day=day)


async def test_words_are_marked_without_colour_and_a_site_wide_edit_appears_once(perdure):
    streets = [f"Street {n} has water." for n in range(12)]
    await crawl(0, ["The fee is ten pounds a year.", *streets])
    await crawl(1, ["The fee is twelve pounds a year.\x9b2J", *streets], "Run by a company")
    _, printed = await perdure("changes")
    assert "The fee is [-ten-]{+twelve+} pounds" in printed
    assert "\x9b" not in printed
    assert printed.count("SITE-WIDE") == 1
    assert printed.endswith("1 change.\n")
    assert (await perdure("changes", "--removed", "ten pounds", "--until", "2024-01-02", "--json"))[1][
        "total"
    ] == 1
    assert (await perdure("changes", "--since", "2024-01-03", "--json"))[1]["total"] == 0
    (row,) = csv.DictReader(io.StringIO((await perdure("changes", "--site-wide", "--format", "csv"))[1]))
    assert row["pageCount"] == "13"


async def test_csv_and_json_lines_hold_every_change_and_no_formula(perdure, monkeypatch):
    monkeypatch.setattr(change_records, "_BATCH", 2)
    await crawl(0, ["Alpha.", "Beta.", "Gamma."])
    await crawl(1, ["=SUM(A1)", "fee;@cmd", 'Café, "quoted"'])
    rows = csv.DictReader(io.StringIO((await perdure("changes", "--format", "csv"))[1]))
    assert {row["added"] for row in rows} - {""} == {"'=SUM(A1)", "fee;'@cmd", 'Café, "quoted"'}
    lines = (await perdure("changes", "--format", "jsonl"))[1].splitlines()
    assert len({json.loads(line)["url"] for line in lines}) == len(lines) == 3
    assert (await perdure("changes", "--format", "jsonl", "--limit", "1"))[1].splitlines() == lines[:1]


async def test_a_malformed_date_is_wrong_usage(perdure):
    with pytest.raises(click.UsageError, match="2026-01-31"):
        await perdure("changes", "--since", "last week")
