import pytest

from app.core.jobs.models import Job
from app.core.sources.models import Source
from tests.support.factories import SITE, make_job, make_user


async def outcome(api, operation, **variables):
    (payload,) = (await api(operation, **variables)).values()
    assert payload.pop("errors") == []
    return payload.popitem()[1]


async def refusal(api, operation, **variables):
    (payload,) = (await api(operation, **variables)).values()
    (error,) = payload.pop("errors")
    assert list(payload.values()) == [None]
    return error["code"], error["field"]


async def test_an_update_changes_only_what_it_names(api):
    fields = {"code": "port", "description": "The port", "baseUrl": SITE, "defaultOptions": {"maxPages": 5}}
    created = await outcome(api, "SourceCreate", input=fields)
    assert (created["name"], created["defaultOptions"]["maxPages"]) == ("port", 5)
    updated = await outcome(api, "SourceUpdate", input={"code": "port", "name": "Port", "description": None})
    assert updated == created | {"name": "Port", "description": None}
    assert (await api("Sources"))["sources"]["nodes"] == [updated]
    assert await refusal(api, "SourceCreate", input=fields) == ("CONFLICT", "code")


async def test_a_crawl_takes_its_sources_defaults_under_its_own_options(api):
    defaults = {"maxPages": 5, "workers": 2}
    await outcome(api, "SourceCreate", input={"code": "port", "baseUrl": SITE, "defaultOptions": defaults})
    job = await outcome(api, "CrawlStart", input={"source": "port", "workers": 3})
    assert (job["status"], job["options"]["max_pages"], job["options"]["workers"]) == ("QUEUED", 5, 3)
    assert job["name"].startswith("port-20")


async def test_a_disabled_source_takes_no_crawl(api):
    await outcome(api, "SourceCreate", input={"code": "port", "baseUrl": SITE, "enabled": False})
    assert await refusal(api, "CrawlStart", input={"source": "port"}) == ("CONFLICT", "source")


@pytest.mark.parametrize(
    ("operation", "given", "expected"),
    [
        ("CrawlStart", {}, ("INVALID", "url")),
        ("CrawlStart", {"url": "ftp://example.org/"}, ("INVALID", "url")),
        ("CrawlStart", {"url": SITE, "maxPages": 0}, ("INVALID", "maxPages")),
        ("CrawlStart", {"url": SITE, "source": "Not a code"}, ("INVALID", "source")),
        ("SourceCreate", {"code": "Not a code"}, ("INVALID", "code")),
        ("SourceCreate", {"code": "a", "defaultOptions": {"workers": 0}}, ("INVALID", "workers")),
        ("SourceUpdate", {"code": "absent"}, ("NOT_FOUND", "code")),
        ("IndexStart", {"entry": "12"}, ("INVALID", "entry")),
        ("IndexStart", {"source": ""}, ("NOT_FOUND", "source")),
        ("DiffStart", {"source": "absent"}, ("NOT_FOUND", "source")),
    ],
)
async def test_bad_input_comes_back_as_data_and_leaves_nothing(api, operation, given, expected):
    assert await refusal(api, operation, input=given) == expected
    assert (await Job.all().count(), await Source.all().count()) == (0, 0)


async def test_a_private_address_needs_the_administrators_word(api, site):
    assert (await refusal(api, "CrawlStart", input={"url": site.url}))[0] == "ADDRESS_REFUSED"
    assert await outcome(api, "CrawlStart", input={"url": site.url, "allowPrivate": True})


async def test_a_job_is_cancelled_counted_and_retried(api):
    job = await outcome(api, "IndexStart", input={})
    assert await refusal(api, "JobRetry", id=job["id"]) == ("CONFLICT", "id")
    assert (await outcome(api, "JobCancel", id=job["id"]))["status"] == "CANCELLED"
    await outcome(api, "DiffStart", input={})
    listed = await api("Jobs", status=["CANCELLED"])
    assert [found["id"] for found in listed["jobs"]["nodes"]] == [job["id"]]
    assert {c["status"]: c["count"] for c in listed["jobCounts"] if c["count"]} == {
        "QUEUED": 1,
        "CANCELLED": 1,
    }
    assert (await outcome(api, "JobRetry", id=job["id"]))["status"] == "QUEUED"


async def test_one_setting_changes_without_the_others(api):
    await outcome(api, "InstanceSettingsUpdate", input={"publicIndexEnabled": True})
    settings = await outcome(api, "InstanceSettingsUpdate", input={"publicArchiveSubmissionEnabled": True})
    assert settings == {
        "publicIndexEnabled": True,
        "publicEntryContentEnabled": False,
        "publicArchiveSubmissionEnabled": True,
    }


async def test_only_administrators_change_anything(api):
    job = await make_job()
    inputs = {
        "CrawlStart": {"url": SITE},
        "SourceCreate": {"code": "new"},
        "SourceUpdate": {"code": "example", "enabled": False},
        "IndexStart": {},
        "DiffStart": {},
        "InstanceSettingsUpdate": {"publicIndexEnabled": True},
    }
    for client in (api.stranger, await api.signed_in(await make_user())):
        for operation, given in inputs.items():
            assert await refusal(client, operation, input=given) == ("FORBIDDEN", None)
        for operation in ("JobCancel", "JobRetry"):
            assert await refusal(client, operation, id=job.id) == ("NOT_FOUND", "id")
