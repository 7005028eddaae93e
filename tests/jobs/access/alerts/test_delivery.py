import asyncio
import base64
import io
from datetime import UTC, datetime

import pytest
from aiohttp import web
from standardwebhooks import Webhook

from app.access.alerts.models import Delivery
from app.capture.sources.declarations import read_declarations
from app.capture.sources.service import create_source, update_source
from app.core.jobs import lifecycle
from app.core.jobs.models import Job, JobEvent, JobKind, JobStatus
from app.index.reindex import start_rebuild
from app.infra.concurrency import cancel_all
from app.infra.errors import Invalid
from jobs.access.alerts.delivery import RETRY_DELAYS, deliver_due
from jobs.chores import chores
from jobs.kinds import KINDS
from jobs.worker.completion import sweep_jobs
from jobs.worker.process import WorkerProcess
from tests.support.factories import FIRST_DAY, SITE, make_entry, make_job
from tests.support.in_process import working
from tests.support.site import html, redirect, reply
from tests.support.workers import finished, until

SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()


@pytest.fixture
async def received(admin, site):
    messages = []

    async def receive(request):
        messages.append(Webhook(SECRET).verify(await request.read(), dict(request.headers)))
        return web.Response(status=204)

    site["/hook"] = receive
    hook = {"url": f"{site.url}/hook", "secret": SECRET, "allow_private": True}
    await create_source(admin, {"code": "example", "webhook": hook})
    return messages


async def lose_a_job():
    await make_job(status=JobStatus.RUNNING, lease_until=FIRST_DAY, takeovers=lifecycle.MAX_TAKEOVERS)
    await sweep_jobs()


async def outcomes():
    return await JobEvent.filter(name__startswith="webhook").order_by("id").values_list("name", flat=True)


async def test_new_content_changes_are_sent_signed_and_once(admin, received, parsers):
    for day, fee in enumerate(["ten", "twelve", "twelve"]):
        await make_entry({"/": html("Fees", f"<p>The fee is {fee} crowns.</p>")}, day=day)
    await asyncio.gather(deliver_due(), deliver_due())
    async with working(KINDS, parsers):
        for kind in (JobKind.DIFF, JobKind.INDEX):
            job = await finished(await start_rebuild(admin, kind, source_code="example"))
            assert job.status is JobStatus.SUCCEEDED

    (message,) = received
    assert (message["type"], message["data"]["totalCount"]) == ("changes.found", 1)
    assert message["data"]["changes"][0]["url"] == f"{SITE}/"
    assert (await outcomes(), await Delivery.all().count()) == (["webhook_delivered"], 1)


@pytest.mark.parametrize(
    ("answer", "retries"),
    [(reply(status=503), len(RETRY_DELAYS)), (redirect("/other"), len(RETRY_DELAYS)), (reply(status=410), 0)],
)
async def test_a_message_keeps_its_id_until_it_is_given_up(received, site, answer, retries):
    site["/hook"] = answer
    await lose_a_job()

    while await Delivery.filter(due_at__isnull=False).update(due_at=FIRST_DAY):
        await deliver_due()

    assert site.hits == {"/hook": retries + 1}
    assert len({request.headers["webhook-id"] for request in site.requests}) == 1
    assert await outcomes() == ["webhook_retrying"] * retries + ["webhook_failed"]


async def test_a_private_receiver_must_be_admitted(admin, received, site):
    await update_source(admin, "example", {"webhook": {"url": f"{site.url}/hook", "secret": SECRET}})
    await lose_a_job()

    await deliver_due()

    assert not site.requests
    assert "allow_private" in (await JobEvent.get(name="webhook_retrying")).message
    assert (await Delivery.get()).due_at > datetime.now(UTC)


async def test_a_temporary_worker_delivers_before_it_stops(received, parsers):
    await lose_a_job()
    serving = asyncio.create_task(WorkerProcess({}, chores(lasting=False), parsers, lasting=False).serve())
    await until(outcomes)
    await lose_a_job()

    await cancel_all([serving])

    assert [message["type"] for message in received] == ["job.failed"] * 2


async def test_the_secret_is_write_only(api, admin):
    hook = {"url": f"{SITE}/hook", "secret": SECRET}

    made = await api("SourceCreate", input={"code": "example", "webhook": hook})

    assert made["sourceCreate"]["source"]["webhook"] == {"url": hook["url"], "allowPrivate": False}
    assert "secret" in (await api.error('{ source(code: "example") { webhook { secret } } }'))["message"]
    with pytest.raises(Invalid, match="whsec_") as refusal:
        await update_source(admin, "example", {"webhook": hook | {"secret": "hunter2"}})
    assert "hunter2" not in str(refusal.value)
    assert (await update_source(admin, "example", {"webhook": {}})).webhook is None


def test_a_declared_secret_comes_from_the_environment(monkeypatch):
    monkeypatch.setenv("HOOK", SECRET)

    (source,) = read_declarations(io.BytesIO(b'[sources.a.webhook]\nurl="example.org"\nsecret="${HOOK}"'))

    assert source.webhook.secret == SECRET
    assert SECRET not in repr(source)


async def test_a_silent_receiver_holds_up_no_other_source(admin, received, site):
    async def stay_silent(_):
        await asyncio.Event().wait()

    site["/silent"] = stay_silent
    hook = {"url": f"{site.url}/silent", "secret": SECRET, "allow_private": True}
    silent = await create_source(admin, {"code": "silent", "webhook": hook})
    for _ in range(3):
        await lose_a_job()
    await Job.all().update(source_id=silent.id)
    await lose_a_job()

    async def has_both():
        return received and site.hits["/silent"]

    delivering = asyncio.create_task(deliver_due())
    await until(has_both)
    await cancel_all([delivering])
    assert site.hits["/silent"] == 1
