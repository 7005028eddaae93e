import asyncio
import gzip
import io
import socket

import pytest
from aiohttp import web
from aiohttp.abc import AbstractResolver

from app.infra.network.client import FetchFailed, HttpClient
from app.infra.network.guard import AddressGuard, AddressRefused
from app.infra.network.reply import Reply
from tests.support.commands import free_port
from tests.support.site import redirect, reply


class Loopback(AbstractResolver):
    """Every name is this machine."""

    async def resolve(self, host, port=0, family=socket.AF_INET):
        found = {"hostname": host, "host": "127.0.0.1", "port": port}
        return [found | {"family": socket.AF_INET, "proto": 0, "flags": socket.AI_NUMERICHOST}]

    async def close(self):
        pass


async def get(url, admitted=("127.0.0.1",), max_bytes=10**6, max_seconds=30):
    async with HttpClient(AddressGuard(admitted), resolver=Loopback()) as client:
        return Reply.of(
            await client.download(url, io.BytesIO(), max_bytes=max_bytes, max_seconds=max_seconds)
        )


@pytest.mark.parametrize("host", ["127.0.0.1", "0x7f.1", "2130706433", "intranet.test"])
async def test_a_private_address_is_refused_however_it_is_written(site, host):
    with pytest.raises(AddressRefused):
        await get(site.url.replace("127.0.0.1", host), admitted=())

    assert not site.requests


async def test_admitting_one_host_admits_no_other_name_of_its_address(site):
    site["/"] = redirect(site.url.replace("127.0.0.1", "other.test"))

    first = await get(site.url.replace("127.0.0.1", "start.test") + "/", admitted=["start.test"])
    with pytest.raises(AddressRefused, match=r"other\.test"):
        await get(first.location, admitted=["start.test"])

    assert len(site.requests) == 1


async def test_a_body_is_kept_as_it_was_sent(site):
    body = gzip.compress(b"<p>Hello")
    site["/"] = reply(body, Content_Encoding="gzip")

    answer = await get(site.url + "/")

    assert (answer.start(1000), answer.encoding, answer.exchange.ip) == (body, "gzip", "127.0.0.1")


async def test_a_response_is_cut_at_the_limit_of_bytes(site):
    site["/"] = reply(b"x" * 5000)

    answer = await get(site.url + "/", max_bytes=100)

    assert (answer.size, answer.exchange.truncated) == (100, "length")


async def test_a_response_that_trickles_for_ever_is_cut_at_the_limit_of_time(site):
    async def trickle(request):
        response = web.StreamResponse()
        await response.prepare(request)
        while True:
            await response.write(b".")
            await asyncio.sleep(0.01)

    site["/"] = trickle

    answer = await get(site.url + "/", max_seconds=0.5)

    assert answer.exchange.truncated == "time"
    assert answer.size > 0


async def test_a_closed_port_is_named():
    with pytest.raises(FetchFailed, match=r"127\.0\.0\.1:\d+ cannot be reached"):
        await get(f"http://127.0.0.1:{free_port()}/")
