from app.capture.sources.service import update_source
from app.core.jobs.models import Job
from app.core.sources.models import Source
from app.core.visibility import Visibility
from tests.support.console import MARKUP
from tests.support.factories import SITE, make_entry, open_to_strangers
from tests.support.site import html


async def enter(console, values):
    for label, value in values.items():
        await console.tab.get_by_label(label, exact=True).fill(value)


async def test_a_source_is_created_run_and_disabled(console, admin):
    tab = console.tab
    await console.open("/sources?new=1", admin)
    await enter(console, {"Name": MARKUP, "Code": "port", "Start URLs": f" {SITE}/a\n\n{SITE}/b\n"})
    await enter(console, {"Exclude": "(", "Megabytes": "1.1", "Time zone": "America/Toronto"})
    await enter(console, {"Stop once this % has failed": "20", "Ignore elements": ".ticker"})
    await tab.get_by_label("Scope").select_option("HOST")
    await tab.get_by_label("Repeat", exact=True).select_option(label="Every Monday at 03:00")
    await tab.get_by_label("Visibility of new entries").select_option("PUBLIC")
    await tab.get_by_role("button", name="Create source").click()
    await tab.locator("[name=exclude][aria-invalid]:focus").wait_for()
    await console.is_sound()
    await enter(console, {"Exclude": "/print"})
    await tab.get_by_role("button", name="Create source").click()
    await console.sees("Next run")
    await console.is_sound()
    source = await Source.get(code="port")
    assert (source.name, source.start_urls) == (MARKUP, [f"{SITE}/a", f"{SITE}/b"])
    assert (source.schedule, source.time_zone) == ("0 3 * * MON", "America/Toronto")
    assert (source.default_visibility, source.change_rules["ignore_selectors"]) == ("PUBLIC", [".ticker"])
    options = {"scope": "HOST", "exclude": ["/print"], "max_bytes": 1_100_000, "error_threshold": 20}
    assert source.default_options == options

    await tab.get_by_role("button", name="Disable").click()
    await tab.get_by_role("button", name="Run now").wait_for(state="detached")
    await tab.get_by_role("button", name="Enable").click()
    await tab.get_by_role("button", name="Run now").click()
    await console.sees("Waiting for a worker")
    assert (await Job.get()).options["scope"] == "HOST"


async def test_saving_keeps_what_the_form_does_not_show(console, admin):
    await make_entry({"/": html("Home")})
    kept = {"user_agent": "Ours", "delay_seconds": 0, "max_seconds": 100, "include": ["a "]}
    changes = {"default_options": kept | {"max_pages": 5}, "credentials": {"cookies": {"id": "1"}}}
    before = await update_source(admin, "example", changes)
    await console.open("/sources/example?edit=1", admin)
    await enter(console, {"Pages": "", "Links deep": "0"})
    await console.tab.get_by_label("Go on past items that fail").uncheck()
    await enter(console, {"Stop once this % has failed": "5"})
    await console.tab.get_by_role("button", name="Save").click()
    await console.sees("A percentage only applies")
    await enter(console, {"Stop once this % has failed": ""})
    await console.tab.get_by_role("button", name="Save").click()
    await console.sees("How it runs")
    after = await Source.get(code="example")
    assert after.default_options == kept | {"max_depth": 0, "continue_on_error": False}
    assert after.credentials == before.credentials
    assert await Job.all().count() == 1  # Untouched rules start no comparison.


async def test_a_stranger_reads_sources_and_their_editions(console, api, admin):
    for day, visibility in enumerate([Visibility.PUBLIC, Visibility.PRIVATE]):
        await make_entry({"/": html("Home")}, day=day, visibility=visibility)
    await update_source(admin, "example", {"name": MARKUP, "description": MARKUP})
    await open_to_strangers()
    await console.open("/sources?new=1")
    await console.sees("1 snapshot")
    await console.is_sound()
    await console.tab.get_by_role("link", name=MARKUP).click()
    await console.sees("example, day 0")
    text = await console.tab.locator("main").inner_text()
    assert [word for word in ("day 1", "How it runs", "Edit\n", "Disable") if word in text] == []
    assert (await api.stranger("Source", code="example"))["source"]["chosenOptions"] is None
    await console.open("/sources/absent")
    await console.sees("There is no such source")
