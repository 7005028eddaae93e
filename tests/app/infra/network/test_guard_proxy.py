import aiohttp
from aiohttp import web

from app.infra.network.guard import AddressGuard, AddressRefused
from app.infra.network.guard_proxy import GuardProxy
from tests.support.proxy import serve_proxy


class ToLoopback:
    async def resolve(self, host, port, family):
        return [{"host": "127.0.0.1"}]


async def echo(request):
    return web.Response(body=await request.read() or b"hello")


async def ask(url, proxy, data=None):
    async with aiohttp.request("POST" if data else "GET", url, proxy=proxy, data=data) as response:
        return response.status, await response.read()


async def test_it_relays_and_counts_only_for_the_holder_of_its_credentials(site):
    site["/"], counted = echo, []
    async with GuardProxy(AddressGuard(["127.0.0.1"]), counted.append) as proxy:
        assert await ask(site.url, proxy.url, b"posted") == (200, b"posted")
        assert (await ask(site.url, "http://" + proxy.url.partition("@")[2]))[0] == 407
    assert sum(counted) == 6
    assert [request.headers.get("Proxy-Authorization") for request in site.requests] == [None]


async def test_a_name_is_judged_by_its_address_even_behind_the_operators_proxy(site, configure):
    site["/"] = echo
    admitted, other = (site.url.replace("127.0.0.1", name) for name in ("admitted.test", "other.test"))
    async with (
        serve_proxy() as outer,
        GuardProxy(AddressGuard(["admitted.test"]), int, ToLoopback()) as proxy,
    ):
        configure(proxy_url=outer.url)
        assert await ask(admitted, proxy.url) == (200, b"hello")
        assert (await ask(other, proxy.url))[0] == 502
    assert outer.asked == [f"GET {admitted}/"]
    assert [type(failure) for failure in proxy.failures] == [AddressRefused]
