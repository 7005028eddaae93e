from app.capture.harvest.models import FailedRecord
from app.core.sources.models import Source
from tests.support.console import MARKUP
from tests.support.failed_records import BROKEN, MENDED, serve_records, three_records


async def test_a_catalogue_is_set_up_in_the_form(console, admin, site):
    tab = console.tab
    await console.open("/sources?new=1", admin)
    await tab.get_by_label("Captured by").select_option("ADLIB")
    typed = {
        "Name": MARKUP,
        "Code": "museum",
        "Home address": f"{site.url}/wwwopac.ashx",
        "Database": "collect",
        "User": "ann",
        "Password": "open sesame",
        "Headers": "X-Key: a:b",
        "Notify this URL": f"{site.url}/hook",
        "Signing secret": "whsec_" + "abcd" * 8,
    }
    for label, text in typed.items():
        await tab.get_by_label(label, exact=True).fill(text)
    await tab.get_by_label("The receiver is on a private network").check()
    await tab.get_by_label("Allow a private address").check()
    await tab.get_by_label("Go on past records that fail").check()
    await console.is_sound()
    await tab.get_by_role("button", name="Create source").click()
    await tab.get_by_role("link", name="Edit", exact=True).click()
    await tab.get_by_label("Records to a page").fill("7")
    await tab.get_by_role("button", name="Save").click()
    await console.sees("Saved.")
    source = await Source.get(code="museum")
    assert (
        source.harvest_options.items()
        >= {"database": "collect", "page_size": 7, "continue_on_error": True}.items()
    )
    assert source.credentials.items() >= {"password": "open sesame", "headers": {"X-Key": "a:b"}}.items()
    assert source.webhook["secret"] == typed["Signing secret"]


async def test_failed_records_are_read_corrected_and_fetched_again(console, api, admin, site, local_worker):
    records, tab = three_records(third=f"<record><priref>3</priref>{MARKUP}</record>"), console.tab
    url = f"{serve_records(site, records)}?database=collect"
    started = await api("HarvestStart", input={"url": url, "continueOnError": True, "allowPrivate": True})
    await console.open(f"/jobs/{started['harvestStart']['job']['id']}", admin)
    await console.sees("Finished, with failed items")
    await console.sees("Recovery attempts")
    await console.sees("Failed records (2)")
    failed = (await api("FailedRecords"))["failedRecords"]["nodes"]
    second, third = sorted(failed, key=lambda record: record["locator"])

    await console.open(f"/records/{third['id']}")
    await console.sees(MARKUP)
    await console.is_sound()
    assert (
        await tab.get_by_role("link", name="Download as received").get_attribute("href")
        == third["downloadUrl"]
    )
    records.update(three_records())
    await tab.get_by_role("button", name="Fetch again").click()
    await console.sees("Finished, with nothing failed")

    await console.open(f"/records/{second['id']}")
    await tab.get_by_role("button", name="Replace the record").click()
    await console.sees("The correction cannot be stored")
    assert BROKEN in await tab.locator("pre mark").inner_text()
    await tab.get_by_label("Corrected XML").fill(MENDED)
    await FailedRecord.filter(id=second["id"]).update(correction=b"<record>Theirs</record>")
    await tab.get_by_role("button", name="Replace the record").click()
    await console.sees("Corrected XML is now “<record>Theirs</record>”")
    await tab.get_by_role("button", name="Replace the record").click()
    await console.sees("Finished, with nothing failed")

    await console.open(f"/entries/{second['entry']['id']}")
    for text in ("Vase", "Corrected by", "Recovered"):
        await console.sees(text)
    await console.is_sound()
