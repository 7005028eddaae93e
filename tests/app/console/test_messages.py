"""What the console says is in its own terms: no flags, commands or names from the API."""

import ast
import re
from pathlib import Path

from playwright.async_api import expect

from app.capture.archive.options import ArchiveOptions
from app.capture.crawl.options import CrawlPlan
from app.capture.harvest.options import HarvestOptions
from app.console.routes import STATIC
from app.core.jobs.models import JobItem, JobStatus
from app.infra.queue.heartbeats import LiveWorker, report_alive, report_gone
from tests.support.factories import make_entry, make_job

ROOT = Path(__file__).parents[3]
OTHER_DOOR = re.compile(
    r"`|(?<![\w-])--[a-z]|\bperdure [a-z]|PERDURE_|\b[a-z]+_[a-z_]+\b|\b[a-z]+[A-Z][a-z]+|request's body"
)
# Their messages are for a terminal, a process that is starting, or an operation that the console never sends.
NEVER_SHOWN = (
    *(
        "app/cli/",
        "app/operations/demo/",
        "app/infra/embedded/",
        "app/preservation/rescue/",
        "app/operations/workers/",
        "app/preservation/preservica/",
    ),
    *(
        "app/operations/doctor",
        "app/operations/dumps",
        "app/access/exports/output",
        "app/access/exports/formats",
    ),
    *("app/api/compat/", "app/api/graphql/kit/", "app/api/graphql/execute", "app/api/routes/graphql"),
    *("app/api/graphql/changes", "app/index/snapshots/cdx_query", "app/core/sources/webhooks"),
)
NO_MESSAGE = {"compile", "debug", "info", "warning"}
CODE = re.compile(r"\b(SELECT|UPDATE|INSERT|DELETE|WHERE|AND|JOIN|AS)\b|[=<>]|::|\\b|\{\w+\}|^\W")


def strings_in(node):
    """With 7 for what is filled in, and without docstrings and descriptions."""
    match node:
        case ast.Expr(value=ast.Constant()) | ast.keyword(arg="description"):
            pass
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)) if name in NO_MESSAGE:
            pass
        case ast.JoinedStr(values=parts):
            yield "".join(part.value if isinstance(part, ast.Constant) else "7" for part in parts)
        case ast.Constant(value=str(text)):
            yield text
        case _:
            for child in ast.iter_child_nodes(node):
                yield from strings_in(child)


def strings_of(file):
    name, tree = file.relative_to(ROOT).as_posix(), ast.parse(file.read_text())
    if name.startswith(NEVER_SHOWN):
        return []
    if name.startswith("app/api/graphql/"):  # All else there describes the schema.
        return [text for node in ast.walk(tree) if isinstance(node, ast.Raise) for text in strings_in(node)]
    return strings_in(tree)


def messages_that_name_a_door():
    for file in (*ROOT.glob("app/**/*.py"), *ROOT.glob("jobs/**/*.py")):
        for text in strings_of(file):
            is_prose = text.count(" ") > 1 and re.search(r"\b[a-z]+ [a-z]+\b", text)
            if is_prose and OTHER_DOOR.search(text) and not CODE.search(text.lstrip("`;,. ")):
                yield text


async def worded(console, messages):
    await console.open("/login")
    return await console.tab.evaluate(
        """async (all) => {
            const { inConsoleTerms } = await import("/console/lib/messages.js");
            return all.map((message) => inConsoleTerms(message));
        }""",
        messages,
    )


async def test_no_message_in_the_source_reaches_the_console_in_another_doors_terms(console):
    """If this fails, put the name in a remedy after the cause, or teach it to `lib/messages.js`."""
    options = {*CrawlPlan.model_fields, *HarvestOptions.model_fields, *ArchiveOptions.model_fields}
    messages = [*messages_that_name_a_door(), *(f"{name}: it is wrong." for name in options)]
    assert len(messages) > 150
    assert [text for text in await worded(console, messages) if OTHER_DOOR.search(text)] == []


def test_the_consoles_own_text_names_no_command_or_setting():
    named = re.compile(r"\bperdure [a-z]|PERDURE_[A-Z]| --[a-z]")
    files = [file for file in STATIC.rglob("*.js") if file.name != "messages.js"]
    assert [file.name for file in files if named.search(file.read_text())] == []


async def test_remedies_are_reworded_or_left_out_and_typed_text_is_kept(console):
    typed = "annual_report.warc and http://a.test/max_bytes?x=--y are not in my_source; try 'a_b'. it is OK."
    expected = {
        "There is no source a_b; `perdure sources` lists them.": (
            "There is no source a_b; the Sources page lists them."
        ),
        "Job 4 is RUNNING; let it finish, or run `perdure jobs cancel 4`.": (
            "Job 4 is running; let it finish, or use “Cancel” on job 4."
        ),
        "It failed; add --new-flag. Nothing was lost.": "It failed. Nothing was lost.",
        "max_pages: it should be greater than 0.": "“Max pages”: it should be greater than 0.",
        "It is down; check PERDURE_PROXY_URL.": "It is down; check the server's “Proxy URL” setting.",
        typed: typed,
    }
    assert await worded(console, list(expected)) == list(expected.values())


async def test_stored_and_fresh_failures_are_worded_and_only_passing_ones_offer_another_try(console, admin):
    tab, again = console.tab, console.tab.get_by_role("button", name="Try again")
    stored = "robots.txt disallows it; an administrator can override that with --no-obey-robots."
    job = await make_job(status=JobStatus.FAILED, error=stored)
    await console.open(f"/jobs/{job.id}", admin)
    await console.sees("an administrator can untick “Obey robots.txt” in the source.")

    await console.open("/search?q=fees&from=yesterday")
    await console.sees("“Captured from” is not a date.")
    await expect(again).to_have_count(0)

    await tab.route("**/graphql", lambda route: route.fulfill(body="A proxy's page"))
    await tab.get_by_role("link", name="Changes", exact=True).first.click()
    await console.sees("Perdure cannot be reached.")
    await tab.unroute("**/graphql")
    await again.click()
    await expect(tab.get_by_role("heading", level=1)).to_have_text("Changes")

    assert (await tab.goto("/console/<b>.js")).status == 404
    await console.sees("The console has no such file")
    await tab.get_by_role("link", name="Changes", exact=True).wait_for()
    assert "404" in console.errors.pop()

    await tab.context.clear_cookies()
    await console.open("/sign-in?token=spent")
    await console.sees("That sign-in link has been used or has expired.")
    await console.is_sound()


async def test_what_cannot_be_done_is_explained_before_it_is_tried(console, api, admin):
    tab, entry = console.tab, await make_entry({"/": "<title>Fees</title><p>Ten"})
    await console.open(f"/entries/{entry.id}", admin)
    await tab.get_by_text("No ZIM can be built").click()
    await console.sees("No worker is set up to build ZIMs")
    await expect(tab.get_by_role("button", name="Build a ZIM")).to_have_count(0)

    await tab.get_by_role("link", name="Perdure").first.click()
    await tab.locator("#box").fill("a.example/one\nnot an address\nb.example")
    await console.sees("Line 2, “not an address”, is not an address.")
    await tab.get_by_role("button", name="Archive").click()
    await tab.wait_for_url("**/jobs/*")
    assert await JobItem.filter(locator__contains=".example").count() == 2


async def test_a_zim_is_offered_if_any_worker_can_build_it_and_there_is_a_page(api):
    async def obstacle(pages, source):
        entry = await make_entry(pages, source=source)
        reply = await api.request(
            "POST", "/graphql", json={"query": f'{{ entry(id: "{entry.id}") {{ zimObstacle }} }}'}
        )
        return reply.json["data"]["entry"]["zimObstacle"]

    await report_alive(worker := LiveWorker("elsewhere:1", [], lasting=True, builds_zims=True))
    try:
        assert await obstacle({"/": "<p>Ten"}, "full") is None
        assert "no page" in await obstacle({"/": " "}, "blank")
    finally:
        await report_gone(worker)


async def test_a_value_of_the_wrong_type_is_refused_with_its_field(api):
    query = "mutation ($input: CrawlStartInput!) { crawlStart(input: $input) { job { id } } }"
    body = {"query": query, "variables": {"input": {"maxPages": 1.5}}}
    (error,) = (await api.request("POST", "/graphql", json=body)).json["errors"]
    assert error["extensions"] == {"code": "INVALID", "field": "maxPages"}
