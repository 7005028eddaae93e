"""The guard only judges addresses: nothing here opens a connection."""

import pytest

from app.infra.network import urls
from app.infra.network.guard import AddressGuard, AddressRefused

NOT_PUBLIC = [
    *("127.0.0.1", "0.0.0.0", "10.0.0.1", "172.16.0.1", "192.168.0.1", "169.254.1.1", "100.64.0.1"),
    *("192.0.0.9", "198.18.0.1", "224.0.0.1", "255.255.255.255", "::", "::1", "fe80::1%lo", "fd00::1"),
    *("ff0e::1", "fec0::1", "::ffff:127.0.0.1", "::10.0.0.1", "64:ff9b::10.0.0.1", "2002:a00:1::", "2001::1"),
]


@pytest.mark.parametrize("ip", NOT_PUBLIC)
def test_an_address_that_is_not_public_is_refused_with_both_remedies(ip):
    with pytest.raises(AddressRefused, match=r"allowPrivate.*PERDURE_ALLOWED_NETWORKS"):
        AddressGuard().check("a.test", ip)


@pytest.mark.parametrize("ip", ["93.184.216.34", "2606:2800:220:1::1", "64:ff9b::93.184.216.34"])
def test_a_public_address_is_admitted(ip):
    assert AddressGuard().check("a.test", ip) is None


@pytest.mark.parametrize("host", ["2130706433", "0x7f.1", "0177.0.0.1", "127.1", "[::ffff:7f00:1]"])
def test_other_spellings_of_loopback_are_refused(host):
    with pytest.raises(AddressRefused):
        AddressGuard().check_literal(urls.host(urls.typed_url(f"http://{host}/")))


def test_allow_private_admits_only_the_hosts_named():
    guard = AddressGuard(["intranet.test"])
    guard.check("intranet.test", "10.0.0.1")
    with pytest.raises(AddressRefused):
        guard.check("other.test", "10.0.0.1")


def test_allowed_networks_admit_only_their_ranges(configure):
    configure(allowed_networks="10.1.0.0/16, fd00::/8")
    for ip in ("10.1.2.3", "::ffff:10.1.2.3", "fd00::1"):
        AddressGuard().check("a.test", ip)
    with pytest.raises(AddressRefused):
        AddressGuard().check("a.test", "10.2.0.1")
