"""`perdure changes`, in this process."""

import csv
import io
import json
from datetime import UTC, date, datetime, timedelta

import click
import pytest

from app.cli import change_records, flags
from app.cli.job_runner import report
from app.cli.main import root
from app.core.jobs.models import Job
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


async def test_every_repeated_phrase_is_looked_for(perdure):
    await crawl(0, ["Lead pipes stay.", "Old fees stay.", "Buses stay."])
    await crawl(1, ["Copper pipes stay.", "New fees stay.", "Trams stay."])
    removed = ("--removed", "lead", "--removed", "old")
    assert (await perdure("changes", *removed, "--since", "100y", "--json"))[1]["total"] == 2
    assert (await perdure("changes", *removed, "--added", "new", "--json"))[1]["total"] == 1
    assert (await perdure("changes", *removed, "--since", "7d", "--json"))[1]["total"] == 0


@pytest.mark.parametrize(
    ("text", "hours"), [("7d", 168), ("2w", 336), ("1h30m", 1.5), ("2 days ago", 48), ("now", 0)]
)
def test_a_time_may_be_given_as_how_long_ago(text, hours):
    before = datetime.now(UTC)
    moment = flags.Moment(day_ends=True).convert(text, None, None)
    assert before <= moment + timedelta(hours=hours) <= datetime.now(UTC)


@pytest.mark.parametrize("text", ["7", "7M", "d", "7d!", "99999y", "999999999y"])
def test_a_time_that_is_unclear_or_outside_the_calendar_is_refused(text):
    with pytest.raises(click.UsageError, match="7d"):
        flags.Moment().convert(text, None, None)


def parsed(name, *arguments):
    parent = click.Context(root, **root.context_settings)
    return root.get_command(parent, name).make_context(name, list(arguments), parent).params


def test_days_and_lengths_of_time_are_taken_by_other_commands():
    assert parsed("search", "a", "--since", "2024-1-5")["first"] == date(2024, 1, 5)
    assert parsed("search", "a", "--until", "2w")["last"] < datetime.now(UTC).date() - timedelta(days=13)
    crawling = parsed("crawl", "a", "--max-seconds", "2h", "--delay-seconds", "0.5")
    assert (crawling["max_seconds"], crawling["delay_seconds"]) == (7200, 0.5)
    assert parsed("rescue", "a", "--interval-seconds", "5m")["interval"] == 300


def test_a_flag_that_takes_one_value_says_when_it_drops_another(capsys):
    parsed("crawl", "a", "--include", "a", "--include", "b", "--detach", "--detach")
    assert capsys.readouterr().err == ""
    assert parsed("crawl", "a", "--source", "a", "--source=b")["source"] == "b"
    assert "--source was given 2 times" in capsys.readouterr().err
    parsed("crawl", "a", "--continue-on-error", "--no-continue-on-error")
    assert "only the last" in capsys.readouterr().err


async def test_a_crawl_and_its_changes_say_what_they_cover(perdure, capsys):
    await crawl(0, ["One.", "Two.", "Three."])
    await crawl(1, ["One."])
    job = await Job.all().order_by("-id").first()
    said = "Against the previous crawl: 1 page compared; 2 not reached."
    await report(job)
    assert said in "".join(capsys.readouterr())
    assert said in (await perdure("changes", "--job", str(job.id)))[1]
    counts = (await perdure("changes", "--job", str(job.id), "--json"))[1]["coverage"]
    assert counts == {"compared": 1, "firstSeen": 0, "notReached": 2, "hidden": 0}
