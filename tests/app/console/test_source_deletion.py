from app.core.entries.models import Entry
from app.core.sources.models import Source
from tests.support.factories import make_entry
from tests.support.failed_records import make_failed_record


async def test_a_source_is_deleted_as_its_dialog_last_said(console, admin, local_worker):
    tab = console.tab
    await make_failed_record(await make_entry({"/": "<p>Otters</p>"}))
    await console.open(f"/sources/{(await Source.get()).code}", admin)
    await console.sees("Failed records (1)")  # Although the source is a crawled one by now.
    await tab.get_by_role("button", name="Delete", exact=True).click()
    await tab.get_by_label("Its 1 entry").select_option("Delete for good")
    await console.is_sound()
    await make_entry({"/": "<p>Badgers</p>"}, day=1)
    await tab.get_by_role("button", name="Delete source").click()
    await console.sees("Its 2 entries will be deleted")
    await tab.get_by_label("Its 2 entries").select_option("Keep, in another source")
    await tab.get_by_role("button", name="Delete source").click()
    await console.sees("Finished, with nothing failed")
    assert await Entry.filter(source=await Source.get(), source__code="archive").count() == 2
