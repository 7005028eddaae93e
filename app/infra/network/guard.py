"""Keeps fetches away from addresses that are not public."""

from collections.abc import Iterable
from ipaddress import IPv4Address, IPv6Address, IPv6Network, ip_address

from app.infra.errors import ErrorCode, PerdureError
from app.infra.settings import settings

_NAT64 = IPv6Network("64:ff9b::/96")
_GLOBAL_UNICAST = IPv6Network("2000::/3")


class AddressRefused(PerdureError):
    code = ErrorCode.ADDRESS_REFUSED


def _reached(address: IPv4Address | IPv6Address) -> IPv4Address | IPv6Address:
    """Return the address that is really reached. Some IPv6 addresses embed or tunnel to an IPv4 one."""
    if isinstance(address, IPv4Address):
        return address
    if address in _NAT64:
        return IPv4Address(int(address) & 0xFFFFFFFF)
    return address.ipv4_mapped or address.sixtofour or address


def _is_public(address: IPv4Address | IPv6Address) -> bool:
    if isinstance(address, IPv6Address) and address not in _GLOBAL_UNICAST:
        return False
    return address.is_global and not address.is_multicast and not address.packed.startswith(b"\xc0\0\0")


class AddressGuard:
    def __init__(self, private_hosts: Iterable[str] = ()) -> None:
        self._private_hosts = frozenset(private_hosts)

    def check(self, host: str, ip: str) -> None:
        """Refuse to reach `host` at `ip`, unless that is public or has been admitted."""
        address = _reached(ip_address(ip))
        if _is_public(address) or host in self._private_hosts:
            return
        if any(address in network for network in settings().allowed_networks):
            return
        named = ip if host == ip else f"{host} ({ip})"
        raise AddressRefused(
            f"{named} is not a public address. An administrator can admit a job's start hosts with "
            "allowPrivate (--allow-private), or whole ranges with PERDURE_ALLOWED_NETWORKS.",
            "url",
        )

    def check_literal(self, host: str) -> None:
        """Check a host that is written as an address. A name can only be judged when it is resolved."""
        try:
            ip_address(host)
        except ValueError:
            return
        self.check(host, host)
