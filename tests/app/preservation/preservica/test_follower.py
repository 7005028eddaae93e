import asyncio
import json
import os
import shutil
import sys
from uuid import uuid4
from xml.etree import ElementTree

import boto3
import ocfl
import pytest
from aiohttp import web
from botocore.config import Config

from app.formats.ocfl.errors import NoRoot
from app.formats.ocfl.inventory import read_inventory
from app.formats.ocfl.root import StorageRoot
from app.infra.concurrency import cancel_all
from app.infra.errors import Invalid, Unavailable
from app.preservation.preservica.follower import Totals, follow
from app.preservation.preservica.session import LoginRefused
from app.preservation.rescue.catalogue import catalogue_of
from app.preservation.rescue.scanner import scan as scan_root
from app.preservation.rescue.search import search
from tests.support.certificates import serve_https
from tests.support.commands import PERDURE
from tests.support.preservica import PASSWORD, Preservica, Sqs
from tests.support.proxy import serve_proxy
from tests.support.site import redirect, reply, serve_site
from tests.support.workers import until


@pytest.fixture
def root(tmp_path):
    return tmp_path / "copy"


async def drain(root):
    await follow(root, totals := Totals(), until_empty=True)
    return totals


def held(root, io):
    """The newest files of an object in which ocfl-py finds nothing to remark on."""
    folder = StorageRoot.open(root).folder_of(f"urn:preservica:{io}")
    passed, validator = ocfl.Object().validate(objdir=str(folder), log_warnings=True, check_digests=True)
    assert passed and not validator.log.codes
    inventory = read_inventory(folder)
    return {path: inventory.content_file(folder, one).read_bytes() for path, one in inventory.files().items()}


def bitstreams(root, io):
    return {path: content for path, content in held(root, io).items() if not path.endswith("_Metadata.xml")}


def content_of(co):
    return f"/content-objects/{co}/generations/1/bitstreams/1/content"


async def test_a_group_makes_one_version_and_a_repeat_makes_none(root, sqs, preservica):
    fragments = ['<S xmlns="urn:s" xml:lang="cy">Tŷ &amp; <xip:b/>&#13;</S>', '<o:O xmlns:o="urn:o"/>']
    identifiers = [("SourceID", "EX-1"), ("Code", "A/2")]
    io = preservica.io(identifiers=identifiers, fragments=fragments)
    first = [("a.tif", b"one"), ("b.tif", b"two"), ("inside.txt", None)]
    scan = preservica.co(io, first, [("a.jp2", b"three")], algorithms=("MD5", "SHA1"))
    copy = preservica.co(io, [("a.jpg", b"")], within=["Access/2"], algorithms=("SHA512",))
    sqs.send(*[f"io:{io}"] * 10, f"co:{scan}", f"co:{scan.upper()}", f"co:{copy}", f"so:{uuid4()}")

    assert await drain(root) == Totals(done=14, versions=1)

    assert bitstreams(root, io) == {
        f"{io}/Preservation_1/{scan}/original/g1/a.tif": b"one",
        f"{io}/Preservation_1/{scan}/original/g1/b.tif": b"two",
        f"{io}/Preservation_1/{scan}/derived/g2/a.jp2": b"three",
        f"{io}/Access_2/{copy}/original/g1/a.jpg": b"",
    }
    files = held(root, io)
    metadata = ElementTree.fromstring(files[f"{io}/IO_Metadata.xml"])
    assert (metadata.tag, metadata.findtext("{*}InformationObject/{*}Title")) == ("AllMetadata", "Minutes")
    assert [one.text for one in metadata.findall("{*}Identifier/{*}Value")] == ["A/2", "EX-1"]
    assert "".join(metadata.find("{urn:s}S").itertext()) == "Tŷ & \r" and metadata[-1].tag == "{urn:o}O"
    assert b"inside.txt" in files[f"{io}/Preservation_1/{scan}/CO_Metadata.xml"]
    assert preservica.site.hits[f"/api/entity/information-objects/{io}"] == 1
    assert sqs.counts() == (0, 0)

    preservica.io(io, identifiers=identifiers[::-1], fragments=fragments[::-1])
    sqs.send(f"io:{io}", f"co:{scan}", f"co:{copy}")
    assert await drain(root) == Totals(done=3)
    assert preservica.downloads == 4


async def test_a_change_replaces_only_its_own_files_and_downloads_only_what_is_new(root, sqs, preservica):
    io = preservica.io()
    co, other = preservica.co(io, [("a", b"1"), ("b", b"2")]), preservica.co(io, [("c", b"3")])
    sqs.send(f"io:{io}", f"co:{co}", f"co:{other}")
    await drain(root)
    preservica.co(io, [("../../a", b"1"), ("../../a", b"4")], ref=co, within=["Access/1"])
    sqs.send(f"co:{co}")

    assert await drain(root) == Totals(done=1, versions=1)

    assert sorted(bitstreams(root, io).values()) == [b"1", b"3", b"4"]
    assert held(root, io)[f"{io}/Access_1/{co}/original/g1/.._.._a"] == b"1"
    assert (len(held(root, io)), preservica.downloads) == (6, 4)


async def test_deletions_go_last_and_keep_earlier_versions(root, sqs, preservica):
    io = preservica.io()
    gone, kept = preservica.co(io, [("a", b"1")]), preservica.co(io, [("b", b"2")])
    sqs.send(f"io:{io}", f"co:{gone}", f"co:{kept}")
    await drain(root)
    sqs.send(gone, f"co:{gone}", str(uuid4()))
    assert await drain(root) == Totals(done=3, versions=1)
    assert list(bitstreams(root, io).values()) == [b"2"]

    sqs.send({"id": io, "deleted": True}, f"io:{io}", f"co:{kept}")
    assert await drain(root) == Totals(done=3, versions=1)
    assert held(root, io) == {}
    [folder] = StorageRoot.open(root).object_folders()
    assert len(read_inventory(folder).files("v1")) == 5


async def test_failures_are_left_with_their_reasons_and_hold_nothing_back(root, sqs, preservica, caplog):
    io, file = preservica.io(), [("a.tif", b"right")]
    good, wrong, long = (preservica.co(io, [("a.tif", content)]) for content in (b"good", b"right", b"short"))
    preservica.pages |= {content_of(wrong): b"wrong", content_of(long): b"far too long"}
    endless, down = preservica.io(), preservica.io()
    path = f"/information-objects/{endless}/identifiers"
    preservica.put(path, "Identifiers", f"<Paging><Next>{preservica.api}{path}</Next></Paging>")
    preservica.pages[f"/information-objects/{down}/identifiers"] = b"<html>Back soon</html>"
    reasons = {
        f"co:{wrong}": "recorded sha256 checksum",
        f"co:{long}": "longer than the 5 bytes",
        f"co:{preservica.co(io, file, within=[])}": "no representation",
        f"co:{preservica.co(io, file, within=['Access/1', 'Access/2'])}": "more than one representation",
        f"co:{preservica.co(io, file, algorithms=[])}": "no fixity",
        f"co:{preservica.co(None, file)}": "no parent",
        f"io:{uuid4()}": "answered 404",
        f"io:{endless}": "never ends",
        f"io:{down}": "sent <html>",
        "xx:1": "malformed",
    }
    sqs.send(*reasons, f"co:{good}", f"io:{io}")

    assert await drain(root) == Totals(done=2, failed=10, versions=1)

    logged = [record.reason for record in caplog.records if record.msg == "preservica_message_left"]
    for id_, reason in reasons.items():
        assert any(id_ in line and reason in line for line in logged), reason
    assert list(bitstreams(root, io).values()) == [b"good"]
    assert len(list(StorageRoot.open(root).object_folders())) == 1
    assert sqs.counts() == (0, 10)


async def test_a_message_outlives_a_failed_write_and_a_failed_delete(root, sqs, preservica):
    io = preservica.io()
    co = preservica.co(io, [("a", b"1")])
    preservica.pages[content_of(co)] = reply(status=503)
    sqs.send(f"co:{co}")
    assert await drain(root) == Totals(failed=1)
    assert not sqs.asked("DeleteMessageBatch")

    def refuse(operation, asked):
        if operation == "DeleteMessageBatch":
            durable.append(list(bitstreams(root, io).values()))
            return web.json_response({"Failed": [{"Id": "0", "Code": "InternalError", "SenderFault": False}]})
        return None

    durable, sqs.tamper, preservica.pages[content_of(co)] = [], refuse, b"1"
    sqs.expire()
    assert await drain(root) == Totals(failed=1, versions=1)
    assert (durable, sqs.counts()) == ([[b"1"]], (0, 1))


async def test_a_message_that_comes_twice_is_deleted_by_its_newest_handle(root, sqs, preservica):
    sqs.send(f"io:{preservica.io()}")
    sqs.tamper = lambda *_: sqs.expire() if len(sqs.calls) == 2 else None
    assert await drain(root) == Totals(done=1, versions=1)
    assert [name for name, _ in sqs.calls[:4]] == ["ReceiveMessage"] * 3 + ["DeleteMessageBatch"]


async def test_draining_ends_though_a_bad_message_keeps_coming(root, sqs, preservica):
    sqs.send([])
    sqs.tamper = lambda _, asked: sqs.expire() if asked["WaitTimeSeconds"] else None
    assert await drain(root) == Totals(failed=1)


async def test_a_long_copy_keeps_its_message_hidden(root, sqs, preservica, configure):
    configure(preservica_visibility_seconds=1)
    co, counts = preservica.co(preservica.io(), [("a", b"1")]), []

    async def slowly(_):
        await until(lambda: len(sqs.asked("ChangeMessageVisibilityBatch")) >= 4)
        counts.append(sqs.counts())
        return web.Response(body=b"1")

    preservica.pages[content_of(co)] = slowly
    sqs.send(f"co:{co}")
    assert await drain(root) == Totals(done=1, versions=1)
    assert counts == [(0, 1)]


@pytest.mark.parametrize("status", [401, 403])
async def test_a_refused_token_is_renewed(root, sqs, preservica, configure, status):
    configure(preservica_tenant="EX")
    preservica.refusal, sqs.tamper = status, lambda *_: preservica.tokens.clear()
    sqs.send(f"io:{preservica.io()}")
    assert await drain(root) == Totals(done=1, versions=1)
    assert [form["tenant"] for form in preservica.logins] == ["EX", "EX"]


async def test_a_token_is_renewed_before_it_expires(root, sqs, preservica):
    preservica.minutes, sqs.tamper = 0.00001, lambda *_: preservica.tokens.clear()
    sqs.send(f"io:{preservica.io()}")
    assert (await drain(root), preservica.refused) == (Totals(done=1, versions=1), 0)


async def test_the_token_goes_to_nobody_else(root, sqs, preservica):
    io = preservica.io()
    co = preservica.co(io, [("a", b"1")])
    async with serve_site() as other:
        other["/signed"] = reply(b"1")
        preservica.pages[content_of(co)] = redirect(f"{other.url}/signed")
        link = f"<Paging><Next>{other.url}/more</Next></Paging>"
        preservica.put(f"/information-objects/{io}/identifiers", "Identifiers", link)
        sqs.send(f"io:{io}", f"co:{co}")
        assert await drain(root) == Totals(done=1, failed=1, versions=1)
    assert [(one.path, one.headers.get("Preservica-Access-Token")) for one in other.requests] == [
        ("/signed", None)
    ]


async def test_the_proxy_and_the_authority_apply_to_both_services(root, moto, configure, tmp_path):
    async with serve_https(tmp_path / "1") as one, serve_https(tmp_path / "2") as two, serve_proxy() as proxy:
        (tmp_path / "ca").write_bytes((tmp_path / "1").read_bytes() + (tmp_path / "2").read_bytes())
        preservica, sqs = Preservica(one), Sqs(two, *moto)
        configure(preservica_url=one.url, preservica_user="copier", preservica_password=PASSWORD)
        configure(
            preservica_queue_url=sqs.url, preservica_sqs_endpoint=two.url, preservica_region="eu-west-2"
        )
        configure(proxy_url=proxy.url, ca_file=tmp_path / "ca")
        sqs.send(f"io:{preservica.io()}")
        assert await drain(root) == Totals(done=1, versions=1)
    assert set(proxy.asked) == {f"CONNECT {site.url.removeprefix('https://')}" for site in (one, two)}


async def test_a_vanished_root_is_an_error_now_and_after_a_restart(root, sqs, preservica):
    sqs.send(f"io:{preservica.io()}")
    sqs.tamper = lambda *_: shutil.rmtree(root, ignore_errors=True)
    for words in ("does not exist", "A copy was kept there"):
        with pytest.raises(NoRoot, match=words):
            await drain(root)
    assert not root.exists() and sum(sqs.counts()) == 1


async def test_following_outlasts_a_queue_that_fails(root, sqs, preservica):
    refusal = {"__type": "AccessDenied", "message": "Not now"}
    sqs.tamper = lambda *_: web.json_response(refusal, status=403) if len(sqs.calls) == 2 else None
    task = asyncio.create_task(follow(root, totals := Totals(), until_empty=False))
    await until(lambda: len(sqs.calls) == 2)
    sqs.send(f"io:{preservica.io()}")
    await until(lambda: totals.done or task.done())
    await cancel_all([task])
    assert totals == Totals(done=1, versions=1)


async def test_what_is_wrong_at_the_start_is_named(root, sqs, preservica, configure, monkeypatch):
    configure(preservica_queue_url=f"{sqs.url}-missing")
    with pytest.raises(Unavailable, match="check PERDURE_PRESERVICA_QUEUE_URL"):
        await follow(root, Totals(), until_empty=False)
    configure(preservica_password="wrong")
    with pytest.raises(LoginRefused):
        await drain(root)
    monkeypatch.setitem(sys.modules, "boto3", None)
    with pytest.raises(Unavailable, match=r"perdure\[preservica\]"):
        await drain(root)
    configure(preservica_user="")
    with pytest.raises(Invalid, match=r"set PERDURE_PRESERVICA_USER\.$"):
        await drain(root)


async def test_the_command_stops_cleanly_within_a_download_and_logs_no_secret(
    root, sqs, preservica, tmp_path
):
    io = preservica.io()
    co = preservica.co(io, [("a", b"12")])

    async def stall(request):
        await (response := web.StreamResponse()).prepare(request)
        await response.write(b"1")
        await asyncio.Event().wait()

    async def start(*flags):
        env = os.environ | {"PERDURE_HOME": str(tmp_path / "home"), "PERDURE_LOG_LEVEL": "debug"}
        pipe = asyncio.subprocess.PIPE
        return await asyncio.create_subprocess_exec(
            PERDURE, "preservica", root, *flags, env=env, stdout=pipe, stderr=pipe
        )

    preservica.pages[content_of(co)] = stall
    sqs.send(f"co:{co}")
    process = await start()
    try:
        await until(lambda: preservica.downloads or process.returncode is not None)
    finally:
        process.terminate()
    log = (await asyncio.wait_for(process.communicate(), 10))[1].decode()
    assert process.returncode == 0 and "preservica_following" in log and "Traceback" not in log, log
    assert not any(secret in log for secret in (PASSWORD, "made-up", *preservica.tokens))
    assert sorted(one.name for one in tmp_path.iterdir()) == ["copy", "home"]
    assert sorted(one.name for one in (tmp_path / "home").iterdir()) == ["locks", "preservica"]

    preservica.pages[content_of(co)] = b"12"
    sqs.expire()
    sqs.send("nonsense")
    process = await start("--until-empty")
    said = (await process.communicate())[0].decode()
    assert (process.returncode, said) == (
        3,
        "Settled 1 message with 1 new version, and left 1 to come again.\n",
    )
    assert list(bitstreams(root, io).values()) == [b"12"]


async def test_rescue_finds_the_files_by_name_id_and_reference(root, sqs, preservica, tmp_path):
    io, other = preservica.io(identifiers=[("SourceID", "EX 7/2")]), preservica.io()
    co = preservica.co(io, [("Deed of gift.tif", b"deed")])
    sqs.send(f"io:{io}", f"co:{co}", f"io:{other}", f"co:{preservica.co(other, [('b.tif', b'b')])}")
    await drain(root)

    with catalogue_of(root, tmp_path / "catalogue.sqlite") as catalogue:
        scan_root(catalogue)
        for words in ("deed of gift.tif", io, co, "EX 7/2"):
            [hit] = [hit for hit in search(catalogue, words, 20)[0] if hit.file.file_name.endswith(".tif")]
            assert (hit.file.file_id, hit.file.reference) == (co, "EX 7/2")
            assert (root / hit.folder / hit.file.content_path).read_bytes() == b"deed"


async def test_objects_are_copied_side_by_side_up_to_the_limit(root, sqs, preservica, configure):
    configure(preservica_concurrency=3)
    together, busy, most = asyncio.Barrier(3), set(), []

    async def meet(request):
        busy.add(request.path)
        most.append(len(busy))
        await asyncio.wait_for(together.wait(), 30)
        busy.remove(request.path)
        return web.Response(body=b"scan")

    for _ in range(6):
        co = preservica.co(preservica.io(), [("a.tif", b"scan")])
        preservica.pages[content_of(co)] = meet
        sqs.send(f"co:{co}")
    sqs.tamper = lambda operation, asked: preservica.tokens.clear() if len(sqs.calls) == 1 else None

    assert await drain(root) == Totals(done=6, versions=6)
    assert (max(most), len(preservica.logins), sqs.counts()) == (3, 2, (0, 0))


async def test_the_login_comes_from_a_secret_that_may_be_rotated(root, moto, sqs, preservica, configure):
    secrets = boto3.Session().client(
        "secretsmanager", "eu-west-2", endpoint_url=moto[0], config=Config(proxies={})
    )
    name = uuid4().hex
    configure(
        preservica_user="",
        preservica_password="",
        preservica_secret_name=name,
        preservica_secrets_endpoint=moto[0],
    )
    with pytest.raises(Unavailable, match="PERDURE_PRESERVICA_SECRET_NAME"):
        await drain(root)
    secrets.create_secret(Name=name, SecretString="hush")
    with pytest.raises(Invalid, match="holds no login") as refusal:
        await drain(root)
    assert "hush" not in str(refusal.value)

    def rotate(operation, asked):
        if len(sqs.calls) == 1:
            login = {"userName": "copier", "password": PASSWORD, "tenant": "EX", "apiUrl": "ignored"}
            secrets.put_secret_value(SecretId=name, SecretString=json.dumps(login))
            preservica.tokens.clear()

    secrets.put_secret_value(SecretId=name, SecretString=json.dumps({"copier": PASSWORD}))
    sqs.tamper = rotate
    sqs.send(f"io:{preservica.io()}")
    assert await drain(root) == Totals(done=1, versions=1)
    assert [login.get("tenant") for login in preservica.logins] == [None, "EX"]
