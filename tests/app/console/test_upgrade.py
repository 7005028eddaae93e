from app.core.entries.models import Entry
from app.core.jobs.models import Job, JobKind
from tests.support.factories import make_entry
from tests.support.workers import finished


async def test_the_settings_offer_an_upgrade_until_it_is_done(console, admin, local_worker):
    await make_entry({"/": "<title>Fees</title><p>Ten"})
    await Entry.all().update(derived_version=1)
    await console.open("/settings", admin)
    await console.sees("An earlier release indexed 1 entry")
    await console.tab.get_by_role("button", name="Upgrade").click()
    await console.tab.wait_for_url("**/jobs/*")
    assert (await finished(await Job.get(kind=JobKind.UPGRADE))).status == "SUCCEEDED"
    await console.open("/settings")
    await console.sees("Everything is indexed")
    await console.is_sound()
