"""Who gets through each door. A new root field or route needs a row in DOORS.

A row's verdicts are for a stranger, a user, the owner and an administrator, in that order: `y` if they learn
or change something, and `-` if they are refused or shown nothing. The archive holds only the owner's private
things, and its index and content are open to strangers. Each `$name` is one of the `things`.
"""

from itertools import count
from uuid import uuid4

import pytest

from app.api.application import create_app
from app.api.graphql.schema import schema
from app.capture.sources.service import create_source
from app.console.routes import SECTIONS
from app.core.accounts.credentials import issue
from app.core.accounts.models import CredentialKind
from app.core.accounts.tokens import create_token
from app.core.accounts.users import create_user
from app.core.instance.models import Report
from app.core.jobs.models import JobItem, JobItemStatus, JobKind, JobStatus
from app.formats.ocfl.root import StorageRoot
from app.index.changes.models import Change, SiteEdit
from app.index.snapshots.models import Snapshot
from app.preservation.replica.models import Replica
from tests.support.access import knock, mutation, query, route, subscription
from tests.support.dataset_entries import dataset_entry
from tests.support.entries import response, stored_entry
from tests.support.factories import SITE, make_entry, make_job, make_user, open_to_strangers
from tests.support.failed_records import make_failed_record

CALLERS = ("stranger", "user", "owner", "administrator")
ANYBODY, USERS, OWNER, ADMIN = "yyyy", "-yyy", "--yy", "---y"
PASSWORD = "correct horse"
REPORT = {"category": "takedown", "description": "Please take my page down."}

# fmt: off
DOORS = [
    query(USERS, "viewer { id }"),
    query(ADMIN, "users { totalCount nodes { id } }"),
    query(OWNER, 'user(id: "$owner") { id }'),
    query(OWNER, 'apiTokens(user: "$owner") { id }'),
    query(ANYBODY, "instanceSettings { publicIndexEnabled }"),
    query(ADMIN, "replica { path }"),
    query(ADMIN, "upgrade { __typename outdatedEntries }"),
    query(OWNER, "stats { sources entries pages snapshots changes storedBytes }"),
    query(OWNER, 'search(query: "pounds") { totalCount nodes { __typename } }'),
    query(OWNER, "sources { totalCount nodes { code } }"),
    query(OWNER, 'source(code: "example") { code }'),
    query(OWNER, "entries { totalCount nodes { id } }"),
    query(OWNER, 'entry(id: "$entry") { id }'),
    query(OWNER, 'entry(id: "$dataset") { bagUrl dataset { platformId } }'),
    query(OWNER, "entries(platform: DATAVERSE) { totalCount nodes { id } }"),
    query(OWNER, "snapshots { totalCount nodes { id } }"),
    query(OWNER, "snapshot(id: $snapshot) { id }"),
    query(OWNER, 'timeline(url: "$url") { snapshots { totalCount nodes { id } } }'),
    query(OWNER, "changes { totalCount nodes { id } }"),
    query(OWNER, "change(id: $change) { id }"),
    query(OWNER, "siteEdits { totalCount nodes { id } }"),
    query(OWNER, "siteEdit(id: $site_edit) { id }"),
    query(OWNER, "comparison(before: $snapshot, after: $snapshot) { __typename }"),
    query(OWNER, 'changeReport(after: "$entry") { __typename }'),
    query(USERS, "destinations(kind: ARCHIVE) { code }"),
    query(ADMIN, 'destinations(kind: ARCHIVE, source: "example") { code }'),
    query(OWNER, "jobs { totalCount nodes { id } }"),
    query(OWNER, "job(id: $job) { id }"),
    query(ADMIN, "verifications { __typename }"),
    query(ADMIN, "nextVerificationAt"),
    query(ADMIN, "repairObstacle"),
    query(ADMIN, "damageReport { __typename total }"),
    query(USERS, "hasReplica"),
    query(OWNER, "jobCounts { count }"),
    query(OWNER, "failedRecords { totalCount nodes { id } }"),
    query(OWNER, 'failedRecord(id: $record, entry: "$entry") { id }'),
    query(USERS, "taxonomyNodes { totalCount nodes { id } }"),
    query(USERS, 'taxonomyNode(node: "$node") { id }'),

    subscription(OWNER, "jobProgress(id: $job) { id }"),
    subscription(OWNER, "jobsProgress { id }"),
    subscription(OWNER, 'changeFound(foundSince: "2000-01-01T00:00:00Z") { id }'),

    route(ANYBODY, "/"),
    # The console's page and files hold nothing of the archive.
    *(route(ANYBODY, f"/{section}") for section in SECTIONS),
    *(route(ANYBODY, f"/{section}/{{name}}", f"/{section}/1") for section in SECTIONS),
    route(ANYBODY, "/console/{path}", "/console/main.js"),
    route(ANYBODY, "/sign-in", "/sign-in?token=$link"),
    route(ANYBODY, "/api/health"),
    route(ANYBODY, "/api/openapi.json"),
    route(OWNER, "/graphql", "/graphql?query=%7Bentries%7Bnodes%7Btitle%7D%7D%7D", "example"),
    route(OWNER, "/graphql", "{ entries { totalCount } }", method="WEBSOCKET"),
    route(ADMIN, "/metrics"),
    route(OWNER, "/raw/{entry}/{snapshot}", "/raw/$entry/$snapshot"),
    route(OWNER, "/files/{entry}/{path}", "/files/$entry/pages.warc.gz"),
    route(OWNER, "/failed-records/{entry}/{record}/{version}", "/failed-records/$entry/$record/received"),
    route(OWNER, "/replay/{address}", "/replay/$entry.$snapshot/20240102120000id_/$url"),
    route(OWNER, "/web/{address}", "/web/20240102120000id_/$url"),
    route(OWNER, "/timegate/{url}", "/timegate/$url"),
    route(OWNER, "/timemap/link/{url}", "/timemap/link/$url"),
    route(OWNER, "/web/timemap/link/{url}", "/web/timemap/link/$url"),
    route(OWNER, "/web/cdx", "/web/cdx?url=$url", "20240102"),
    route(OWNER, "/cdx", "/cdx?url=$url", "20240102"),
    route(OWNER, "/feeds/sources/{code}/rss", "/feeds/sources/example/rss"),
    route(OWNER, "/exports/entries/{entry}/wacz", "/exports/entries/$entry/wacz"),
    route(OWNER, "/exports/entries/{entry}/zip", "/exports/entries/$entry/zip"),
    route(OWNER, "/exports/entries/{entry}/bagit", "/exports/entries/$dataset/bagit"),
    route(OWNER, "/exports/sources/{code}/wacz", "/exports/sources/example/wacz"),
    route(OWNER, "/api/stats", shows='"snapshotsTotal":[1-9]'),
    route(OWNER, "/api/sources", shows="example"),
    route(OWNER, "/api/sources/{code}/editions", "/api/sources/example/editions", "jobId"),
    route(OWNER, "/api/search", "/api/search?q=pounds", "example"),
    route(OWNER, "/api/snapshot/{id}", "/api/snapshot/$snapshot"),
    route(OWNER, "/api/snapshots/raw/{id}", "/api/snapshots/raw/$snapshot"),
    route(OWNER, "/api/snapshots/{id}/timeline", "/api/snapshots/$snapshot/timeline"),
    route(OWNER, "/api/snapshots/{id}/latest", "/api/snapshots/$snapshot/latest", '"found":true'),
    route(OWNER, "/api/replay/resolve", "/api/replay/resolve?jobId=$job&url=$url", '"found":true'),
    route(OWNER, "/api/changes", shows="example"),
    route(OWNER, "/api/changes/compare", "/api/changes/compare?toSnapshotId=$snapshot"),
    route(OWNER, "/api/changes/rss", shows="<item>"),
    route(OWNER, "/api/snapshots/{id}/compare-live", "/api/snapshots/$live_snapshot/compare-live"),
    route(ANYBODY, "/api/exports"),
    route(OWNER, "/api/exports/snapshots", "/api/exports/snapshots?compressed=false", "example"),
    route(OWNER, "/api/exports/changes", "/api/exports/changes?compressed=false", "example"),
    route(ANYBODY, "/api/usage", shows='"enabled":true'),
    route(ADMIN, "/api/admin/reports"),
    route(ADMIN, "/api/admin/jobs"),
    route(ADMIN, "/api/admin/jobs/status-counts"),
    route(ADMIN, "/api/admin/jobs/{id}", "/api/admin/jobs/$job"),
    route(ADMIN, "/api/admin/jobs/{id}/snapshots", "/api/admin/jobs/$job/snapshots"),

    # From here on the archive changes, so doors that read come above.
    route(USERS, "/api/imports", "/api/imports?name=$name.warc", method="POST", body=response("/", "Hello")),
    route(ADMIN, "/api/imports", "/api/imports?source=example", method="POST", body=response("/", "Hello")),
    route(ANYBODY, "/api/reports", method="POST", body=REPORT),
    route(ADMIN, "/api/admin/reports/{id}", "/api/admin/reports/$report", method="DELETE"),
    mutation(USERS, "archiveStart", 'locators: ["$served"]'),
    mutation(ADMIN, "archiveStart", 'locators: ["$served"], source: "example"'),
    mutation(ADMIN, "archiveStart", 'locators: ["$served"], allowPrivate: true'),
    mutation(ADMIN, "crawlStart", 'url: "$served", source: "$name"'),
    mutation(ADMIN, "harvestStart", 'url: "$served", protocol: OAI_PMH, source: "$name"'),
    mutation(ADMIN, "failedRecordRefetch", "ids: [$new_record]"),
    mutation(ADMIN, "failedRecordCorrect", 'id: $new_record, xml: "<record><priref>2</priref><title/></record>"'),
    mutation(ADMIN, "indexStart", 'entry: "$entry"'),
    mutation(ADMIN, "verifyStart", "only: STORE"),
    mutation(ADMIN, "replicateStart", None),
    mutation(ADMIN, "upgradeStart", None),
    mutation(ADMIN, "diffStart", 'entry: "$entry"'),
    mutation(OWNER, "jobCancel", "id: $queued_job"),
    mutation(OWNER, "jobPause", "id: $queued_job"),
    mutation(OWNER, "jobResume", "id: $paused_job"),
    mutation(OWNER, "jobRetry", "id: $failed_job"),
    mutation(OWNER, "jobRetryFailed", "id: $failed_job"),
    mutation(OWNER, "jobCleanup", "id: $failed_job, giveUp: true"),
    mutation(ADMIN, "jobRestart", "id: $failed_job"),
    mutation(ADMIN, "sourceCreate", 'code: "$name", name: "New"'),
    mutation(ADMIN, "sourceUpdate", 'code: "example", name: "Example"'),
    mutation(ADMIN, "sourceRun", 'code: "$new_source"'),
    mutation(ADMIN, "sourceDelete", 'code: "$new_source"'),
    mutation(OWNER, "entryUpdate", 'id: "$entry", title: "Fees"'),
    mutation(ADMIN, "entryUpdate", 'id: "$new_entry", owner: "$new_user"'),
    mutation(OWNER, "zimStart", 'entry: "$entry"'),
    mutation(OWNER, "entryDelete", 'id: "$new_entry"'),
    mutation(ADMIN, "taxonomyNodeCreate", 'name: "$name"'),
    mutation(ADMIN, "taxonomyNodeRename", 'node: "$new_node", name: "$name"'),
    mutation(ADMIN, "taxonomyNodeMove", 'node: "$new_node", parent: "$node"'),
    mutation(ADMIN, "taxonomyNodeDelete", 'node: "$new_node"'),
    mutation(OWNER, "taxonomyAssign", 'entry: "$entry", nodes: ["$node"]'),
    mutation(OWNER, "taxonomyUnassign", 'entry: "$entry", nodes: ["$node"]'),
    mutation(ADMIN, "instanceSettingsUpdate", "publicIndexEnabled: true"),
    mutation(ADMIN, "userCreate", 'username: "$name"'),
    mutation(ADMIN, "userUpdate", 'id: "$owner", email: "owner@example.org"'),
    mutation(ADMIN, "userDelete", 'id: "$new_user"'),
    mutation(USERS, "apiTokenCreate", 'name: "mine"'),
    mutation(OWNER, "apiTokenCreate", 'name: "theirs", user: "$owner"'),
    mutation(OWNER, "apiTokenRevoke", 'id: "$new_token"'),
    mutation(ANYBODY, "sessionCreate", f'username: "guest", password: "{PASSWORD}"'),
    mutation(USERS, "passwordChange", f'newPassword: "{PASSWORD}"'),
    mutation(USERS, "sessionDelete"),  # Last, since it signs the callers out.
]
# fmt: on


def edition(price, notice):
    """One page has an edit of its own, and all share one across the site."""
    texts = dict.fromkeys("bcdef", "Nothing is due.") | {"a": f"A permit costs {price} pounds."}
    return {
        f"/{page}": f"<title>Fees {page}</title><main><h1>Fees {page}</h1><p>{text}</main><footer>{notice}"
        for page, text in texts.items()
    }


@pytest.fixture
async def owner(archive):
    return await make_user("owner")


@pytest.fixture
async def things(api, admin, owner, site, configure, tmp_path):
    configure(allowed_networks="127.0.0.1/32", requests_per_minute=0, verify_schedule="@yearly")
    await open_to_strangers()
    await make_entry(edition("ten", "The office opens on Mondays"), owner=owner)
    entry = await make_entry(edition("twelve", "The office opens on Fridays"), day=1, owner=owner)
    guest = await create_user(admin, {"username": "guest"}, PASSWORD)
    served, numbers = f"{site.url}/", count()

    async def name():
        return f"name-{next(numbers)}"

    def job(status):
        async def make():
            options = {"urls": [served]}
            made = await make_job(source=await name(), owner=owner, status=status, options=options, failed=1)
            await JobItem.create(job=made, key=uuid4(), locator=served, status=JobItemStatus.FAILED)
            return made.id

        return make

    async def link():
        return await issue(guest, CredentialKind.SIGN_IN_LINK)

    async def new_entry():
        return (await stored_entry(owner)).id

    async def new_node():
        creation = f'mutation {{ taxonomyNodeCreate(input: {{name: "{await name()}"}}) {{ taxonomyNode {{ id }} }} }}'
        return (await api(creation))["taxonomyNodeCreate"]["taxonomyNode"]["id"]

    async def new_record():
        return (await make_failed_record(await stored_entry(owner), served)).id

    async def new_source():
        return (
            await create_source(admin, {"code": await name(), "name": "New", "start_urls": [served]})
        ).code

    async def new_token():
        return (await create_token(owner, "script")).id

    async def new_user():
        return (await make_user(await name())).user_id

    site["/live"] = "<p>Nothing is due."
    live = await Snapshot.get(entry_id=entry.id, url=f"{SITE}/f")
    await Snapshot.filter(id=live.id).update(url=f"{served}live")
    await new_token()
    await make_job(kind=JobKind.VERIFY, status=JobStatus.SUCCEEDED, options={"sides": ["STORE"]})
    await Replica.create(path=str(StorageRoot.open_or_create(tmp_path / "replica").path))
    await make_job(owner=owner)
    makers = (name, link, new_entry, new_node, new_record, new_source, new_token, new_user)
    return {maker.__name__: maker for maker in makers} | {
        "owner": owner.user_id,
        "entry": entry.id,
        "dataset": (await dataset_entry(owner, {"a.csv": b"1"})).id,
        "job": entry.job_id,
        "url": f"{SITE}/a",
        "served": served,
        "record": (await make_failed_record(entry, served)).id,
        "snapshot": (await Snapshot.get(entry_id=entry.id, url=f"{SITE}/a")).id,
        "live_snapshot": live.id,
        "report": (await Report.create(**REPORT)).id,
        "change": (await Change.filter(entry_id=entry.id).first()).pk,
        "site_edit": (await SiteEdit.first()).pk,
        "node": await new_node(),
        "queued_job": job(JobStatus.QUEUED),
        "paused_job": job(JobStatus.PAUSED),
        "failed_job": job(JobStatus.FAILED),
    }


def existing_doors():
    for kind in ("query", "mutation", "subscription"):
        yield from ((kind, name) for name in getattr(schema._schema, f"{kind}_type").fields)
    for declared in create_app().routes:
        # HEAD shares the handler of GET, and OPTIONS is the framework's.
        for method in (declared.methods or {"WEBSOCKET"}) - {"HEAD", "OPTIONS"}:
            yield method, declared.path_format


async def test_every_door_is_in_the_table_and_opens_to_whom_it_says(api, admin, owner, things):
    listed = {(door.kind, door.name) for door in DOORS} | {("POST", "/graphql")}  # Each query goes by it.
    wrong = [f"{door} has no row" for door in sorted(set(existing_doors()) - listed)]
    wrong += [f"{door} does not exist" for door in sorted(listed - set(existing_doors()))]
    clients = [api.stranger, *[await api.signed_in(one) for one in (await make_user("user"), owner, admin)]]
    for door in DOORS:
        for caller, client, expected in zip(CALLERS, clients, door.verdicts, strict=True):
            if (verdict := await knock(door, client, things, expected)) != expected:
                wrong.append(f"{door.call} as {caller}: expected {expected}, got {verdict}")
    assert not wrong, "\n".join(wrong)
