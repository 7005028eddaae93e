"""What a source needs to get past a site's login. No message here repeats what was typed."""

import base64
import re
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from app.core.sources.models import Source
from app.infra.network.login import Login
from app.infra.validation import Checked, checked

MAX_NAMES = 100
MAX_VALUE_LENGTH = 16_000

_NAME = re.compile(r"[!#$%&'*+.^_`|~0-9A-Za-z-]{1,200}")
_COOKIE_NAME = re.compile(r"[!-:<>-~]{1,200}")
_VALUE = re.compile(rf"[ -~]{{0,{MAX_VALUE_LENGTH}}}")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")
_RESERVED = re.compile(
    r"host|connection|upgrade|te|range|user-agent|(accept|transfer)-encoding|(content|if|proxy)-.*", re.I
)


def _is_unset(value: str | None) -> bool:
    return not value


class Credentials(Checked):
    """Secrets for a site behind a login. They can be set, and never read back."""

    cookies: dict[str, str] = Field(
        {}, max_length=MAX_NAMES, repr=False, description="An object of cookie names and values."
    )
    headers: dict[str, str] = Field(
        {}, max_length=MAX_NAMES, repr=False, description="An object of header names and values."
    )
    username: str | None = Field(
        None, max_length=1000, repr=False, exclude_if=_is_unset, description="For HTTP Basic authentication."
    )
    password: str | None = Field(
        None, max_length=1000, repr=False, exclude_if=_is_unset, description="Goes with `username`."
    )

    @property
    def sent_headers(self) -> dict[str, str]:
        if not self.username:
            return self.headers
        pair = base64.b64encode(f"{self.username}:{self.password or ''}".encode()).decode()
        return self.headers | {"Authorization": f"Basic {pair}"}

    @model_validator(mode="after")
    def _one_login(self) -> Self:
        if self.password and not self.username:
            raise ValueError("a password needs a username")
        if ":" in (self.username or ""):
            raise ValueError("a username cannot hold a colon; give the password apart from it")
        if _UNPRINTABLE.search(f"{self.username}{self.password}"):
            raise ValueError("a username or password should be one line of text")
        if self.username and "authorization" in map(str.lower, self.headers):
            raise ValueError("give either a username or an Authorization header, not both")
        return self

    @field_validator("cookies", mode="before")
    @classmethod
    def _pasted(cls, cookies: Any) -> Any:
        """Also take the text of a Cookie header, as copied from a browser."""
        if not isinstance(cookies, str):
            return cookies
        pairs = [pair for pair in re.sub(r"(?i)^\s*cookie:", "", cookies).split(";") if pair.strip()]
        if not all("=" in pair for pair in pairs):
            raise ValueError("cookies should be written as name=value; other=value")
        return dict(pair.split("=", 1) for pair in pairs)

    @field_validator("cookies")
    @classmethod
    def _sendable_cookies(cls, cookies: dict[str, str]) -> dict[str, str]:
        if any(";" in value for value in cookies.values()):
            raise ValueError("a cookie's value cannot hold a semicolon; give each cookie by its own name")
        return _sendable(cookies, _COOKIE_NAME, "cookie")

    @field_validator("headers")
    @classmethod
    def _sendable_headers(cls, headers: dict[str, str]) -> dict[str, str]:
        headers = _sendable(headers, _NAME, "header")
        for name in headers:
            if name.lower() == "cookie":
                raise ValueError("give the Cookie header's text as `cookies` instead")
            if _RESERVED.fullmatch(name):
                raise ValueError(f"the crawler decides the {name} header itself; leave it out")
        return headers


def _sendable(pairs: dict[str, str], name_rule: re.Pattern[str], kind: str) -> dict[str, str]:
    trimmed = {name.strip(): value.strip() for name, value in pairs.items()}
    if not all(map(name_rule.fullmatch, trimmed)):
        raise ValueError(f"a {kind}'s name should be one word, apart from its value")
    if not all(map(_VALUE.fullmatch, trimmed.values())):
        raise ValueError(
            f"a {kind}'s value should be one line of up to {MAX_VALUE_LENGTH:,} ASCII characters"
        )
    return trimmed


def credential_names(source: Source) -> dict[str, list[str]] | None:
    """The names of a source's cookies and headers, or None if it has none. Their values are never shown."""
    secrets = checked(Credentials, source.credentials or {})
    names = {"cookies": sorted(secrets.cookies), "headers": sorted(secrets.sent_headers)}
    return names if any(names.values()) else None


async def login_for(source_id: int | None) -> Login | None:
    """A source's login. Each attempt reads it anew, so no job stores a secret and a resumed one gets the latest."""
    source = await Source.get_or_none(id=source_id) if source_id else None
    if source is None or not credential_names(source):
        return None
    secrets = checked(Credentials, source.credentials or {})
    homes = [*source.start_urls, *filter(None, [source.base_url])]
    return Login(homes, secrets.cookies, secrets.sent_headers)
