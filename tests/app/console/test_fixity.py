from app.entries.models import Artifact
from app.jobs.models import Job, JobKind
from app.storage.store import blob_path
from tests.support.factories import make_entry
from tests.support.workers import finished


async def test_a_check_is_started_and_then_shows_what_it_found(console, admin, local_worker):
    async def check():
        await console.tab.get_by_role("button", name="Check now").click()
        await console.tab.wait_for_url("**/jobs/*")
        await finished(await Job.filter(kind=JobKind.VERIFY).order_by("-id").first())
        await console.open("/settings")

    await make_entry({"/": "<title>Fees</title><p>Ten"})
    await console.open("/settings", admin)
    await console.sees("Never checked")
    await check()
    await console.sees("Intact")
    blob_path((await Artifact.first()).blob_id).unlink()
    await check()
    await console.sees("1 fault")
    await console.sees("Check and repair")
    await console.is_sound()
