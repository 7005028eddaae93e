import ssl

import pytest

from app.infra.errors import Invalid
from app.infra.network.client import FetchFailed
from app.infra.network.guard import AddressRefused
from tests.app.infra.network.test_client import get
from tests.support.certificates import serve_https
from tests.support.commands import free_port
from tests.support.proxy import serve_proxy


@pytest.fixture
async def proxy(configure):
    async with serve_proxy() as served:
        configure(proxy_url=served.url)
        yield served


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        ssl.PEM_cert_to_DER_cert,
        lambda pem: f"# Autorité\n{pem}".replace("\n", "\r\n").encode("utf-8-sig"),
        lambda pem: pem.encode("utf-16"),
    ],
)
async def test_a_private_authority_is_trusted_only_once_named(configure, tmp_path, saved):
    async with serve_https(ca := tmp_path / "ca") as site:
        site["/"] = "hello"
        with pytest.raises(FetchFailed, match=r"not trusted.*PERDURE_CA_FILE") as failure:
            await get(site.url)
        ca.write_bytes(saved(ca.read_text()))
        configure(ca_file=ca)

        assert failure.value.final
        assert (await get(site.url)).start(9) == b"hello"


async def test_a_certificate_for_another_name_is_refused(configure, tmp_path):
    async with serve_https(tmp_path / "ca", "other.test") as site:
        configure(ca_file=tmp_path / "ca")
        with pytest.raises(FetchFailed, match=r"not trusted.*mismatch"):
            await get(site.url)


@pytest.mark.parametrize("content", [None, b"", b"no certificate"])
async def test_a_bad_file_of_authorities_is_named(configure, tmp_path, site, content):
    if content is not None:
        (tmp_path / "ca").write_bytes(content)
    configure(ca_file=tmp_path / "ca")
    with pytest.raises(Invalid, match="PERDURE_CA_FILE"):
        await get(site.url)


async def test_http_goes_through_the_proxy_which_leaves_no_trace_in_the_record(proxy, site):
    site["/"] = "hello"
    reply = await get(site.url)

    assert (reply.start(9), proxy.asked) == (b"hello", [f"GET {site.url}/"])
    assert b"proxy" not in reply.exchange.request_head.lower()
    assert reply.exchange.ip is None


async def test_https_is_tunnelled_and_still_verified(proxy, configure, tmp_path):
    async with serve_https(tmp_path / "ca", "site.test") as site:
        site["/"], url = "hello", site.url.replace("127.0.0.1", "site.test")
        with pytest.raises(FetchFailed, match="not trusted"):
            await get(url, admitted=["site.test"])
        configure(ca_file=tmp_path / "ca")

        assert (await get(url, admitted=["site.test"])).start(9) == b"hello"
    assert set(proxy.asked) == {url.replace("https://", "CONNECT ")}
    assert "Proxy-Authorization" not in site.requests[0].headers


@pytest.mark.parametrize("host", ["127.0.0.1", "intranet.test"])
async def test_the_guard_judges_the_target_before_the_proxy_hears_of_it(proxy, site, host):
    with pytest.raises(AddressRefused):
        await get(site.url.replace("127.0.0.1", host), admitted=())
    assert not proxy.asked


async def test_the_proxy_itself_may_have_a_private_name(proxy, configure, site):
    configure(proxy_url=proxy.url.replace("127.0.0.1", "proxy.test"))
    assert (await get(site.url)).status == 404
    assert proxy.asked


@pytest.mark.parametrize("scheme", ["http", "https"])
async def test_a_wrong_proxy_password_is_explained_and_not_repeated(proxy, configure, site, scheme):
    configure(proxy_url=proxy.url.replace("proxy-secret", "mistyped"))
    with pytest.raises(FetchFailed, match=r"407.*PERDURE_PROXY_URL") as failure:
        await get(site.url.replace("http", scheme))
    assert "mistyped" not in str(failure.value)


async def test_a_proxy_that_is_down_is_never_gone_round(configure, site):
    configure(proxy_url=f"http://127.0.0.1:{free_port()}")
    with pytest.raises(FetchFailed, match="proxy cannot be reached"):
        await get(site.url)
    assert not site.requests


async def test_proxy_variables_of_the_environment_are_ignored(monkeypatch, site):
    async with serve_proxy() as proxy:
        for name in ("http_proxy", "all_proxy", "no_proxy"):
            for spelling in (name, name.upper()):
                monkeypatch.setenv(spelling, "" if name == "no_proxy" else proxy.url)
        await get(site.url)
    assert (len(site.requests), proxy.asked) == (1, [])
