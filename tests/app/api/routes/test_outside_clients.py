"""pywb and cdx_toolkit, as clients of Memento, CDX and replay."""

import asyncio
import json
import subprocess
from urllib.request import urlopen

import pytest

from app.core.visibility import Visibility
from app.formats.wacz.cdxj import search_key
from tests.support.factories import SITE, make_entry, open_to_strangers
from tests.support.outside import running_pywb, tool

PATH = "/a%20b?x=1&y=%2F"
TOOLKIT = """
import json, sys, cdx_toolkit
from cdx_toolkit.myrequests import retry_info
retry_info["default"]["minimum_interval"] = 0
archive = cdx_toolkit.CDXFetcher(source=sys.argv[1] + "/cdx", wb=sys.argv[1] + "/web")
found = [capture.text for capture in archive.iter("example.org/*")]
print(json.dumps([found, archive.get_size_estimate("example.org/*", as_pages=True)]))
"""


@pytest.fixture
async def captures(api):
    await open_to_strangers()
    for day, text in ((0, "first"), (40, "second")):
        await make_entry({PATH: text}, day=day, visibility=Visibility.PUBLIC)


def output_of(environment, script, *arguments):
    return subprocess.check_output([tool(environment, "python"), "-c", script, *arguments], timeout=60)


async def test_cdx_toolkit_lists_and_fetches_each_capture_once(api, captures):
    printed = await asyncio.to_thread(output_of, "cdx_toolkit", TOOLKIT, api.url)
    assert json.loads(printed) == [["first", "second"], 1]


async def test_pywb_replays_and_lists_from_perdure_as_a_remote_archive(api, captures, tmp_path):
    collections = {"by-cdx": f"cdx+{api.url}/web/cdx", "by-memento": f"memento+{api.url}/web/"}
    (tmp_path / "config.yaml").write_text(json.dumps({"collections": collections}))

    def ask():
        with running_pywb(tmp_path) as pywb:
            for name in collections:
                for time, text in (("20240102", b"first"), ("20240301", b"second")):
                    with urlopen(f"{pywb}/{name}/{time}id_/{SITE}{PATH}") as reply:
                        assert reply.read() == text, name
                with urlopen(f"{pywb}/{name}/timemap/link/{SITE}{PATH}") as reply:
                    assert reply.read().count(b'rel="memento"') == 2, name

    await asyncio.to_thread(ask)


def test_the_keys_of_an_export_are_those_of_the_surt_library():
    token = "0123456789abcdef" * 2
    paths = [
        *(f"/a?x=1&PHPSESSID={token}", f"/a?sid={token}&b&sid={token}", "/a?cfid=1&cftoken=2&z=1"),
        *(f"/a;jsessionid={token}", f"/(S({token[:24]}))/p.aspx", f"/d/({token[:24]})/p.aspx?a"),
        *("/%7Eu/%41%2Fb%2520c", "/a/..%2Fc//", "/é?r=%2F%26x&s=a+b", "/?a=1&a-b=2&a&a1=", "/100%/%23?"),
    ]
    urls = [*(SITE + path for path in paths), "http://[::1]:8080/a", "http://www2.bücher.example.:80"]
    keys = output_of("pywb", "import sys, surt; print(*map(surt.surt, sys.argv[1:]))", *urls)
    assert list(map(search_key, urls)) == keys.decode().split()
