"""The operator's settings, read once from `PERDURE_*` variables."""

import os
import re
import shlex
from functools import cache
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from platformdirs import user_data_path
from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, ValidationError

from app.infra.cron import Schedule
from app.infra.errors import Invalid
from app.infra.validation import Checked, first_fault

PREFIX = "PERDURE_"
VERSION = "0.2.0.dev0"


def _listed(value: Any) -> Any:
    return value.replace(",", " ").split() if isinstance(value, str) else value


def _words(value: Any) -> Any:
    return shlex.split(value) if isinstance(value, str) else value


def _networks(value: Any) -> Any:
    return [ip_network(item, strict=False) for item in _listed(value)]


def _url_of(*schemes: str) -> AfterValidator:
    def check(value: str) -> str:
        parts = urlsplit(value)
        if parts.scheme not in schemes or parts.port == 0:
            raise ValueError(f"it should be a URL that starts with {schemes[0]}://")
        return value

    return AfterValidator(check)


def _key(value: SecretStr) -> SecretStr:
    if not re.fullmatch(r"[!-~]+", value.get_secret_value()):
        raise ValueError("it should be the key alone, in ASCII and without spaces")
    return value


def _origin(value: str) -> str:
    if not re.fullmatch(r"https?://[A-Za-z0-9._:\[\]-]+/?", value):
        raise ValueError("it should be a scheme, an ASCII host and perhaps a port, with no path")
    return value


def _as_browsers_spell_it(origin: str) -> str:
    if origin == "*":
        return origin
    spelt = _origin(origin.lower()).rstrip("/")
    return spelt.removesuffix(":443" if spelt.startswith("https:") else ":80")


class Settings(Checked):
    home: Annotated[Path, AfterValidator(lambda path: path.expanduser().absolute())] = Field(
        default_factory=lambda: user_data_path("perdure"), description="The data folder."
    )
    host: str = Field("127.0.0.1", description="The address on which `serve` listens.")
    port: int = Field(8420, ge=1, le=65535, description="The port on which `serve` listens.")
    public_url: Annotated[str, _url_of("http", "https"), AfterValidator(_origin)] | None = Field(
        None,
        description="Where people reach this archive, such as `https://archive.example.org`, for the links in "
        "feeds, webhooks and Memento. If unset, the request's origin or else the listening address.",
    )
    cors_origins: Annotated[
        tuple[Annotated[str, AfterValidator(_as_browsers_spell_it)], ...], BeforeValidator(_listed)
    ] = Field((), description="Origins whose pages may call the API, such as `https://example.org`, or `*`.")
    trusted_proxies: Annotated[tuple[IPv4Network | IPv6Network, ...], BeforeValidator(_networks)] = Field(
        (), description="Addresses or ranges of the reverse proxies whose `X-Forwarded-*` headers count."
    )
    requests_per_minute: int = Field(
        6000, ge=0, description="The most requests from one address without signing in; 0 for no limit."
    )
    searches_per_minute: int = Field(
        60, ge=0, description="The most searches from one address without signing in; 0 for no limit."
    )
    statement_seconds: float = Field(
        15, ge=0.1, le=86400, description="How long one SQL statement of a request may run."
    )
    database_url: Annotated[str, _url_of("postgres", "postgresql")] | None = Field(
        None, repr=False, description="A Postgres (15 or later) to use instead of the embedded one."
    )
    redis_url: Annotated[str, _url_of("redis", "rediss", "unix")] | None = Field(
        None, repr=False, description="A Redis (7 or later) or Valkey to use instead of the embedded one."
    )
    admin_token: SecretStr | None = Field(
        None, min_length=16, description="A secret that lets a request act as the administrator."
    )
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = Field(
        "info", description="The least severe messages that are logged: debug, info, warning or error."
    )
    log_format: Annotated[Literal["text", "json"], BeforeValidator(str.lower)] = Field(
        "text", description="How the log is written: text, or json for one object on each line."
    )
    worker_kinds: Annotated[tuple[str, ...], BeforeValidator(_listed)] = Field(
        (), description="The only kinds of job that `serve` and `worker` take, such as `crawl,archive`."
    )
    share_records: int = Field(
        1000, ge=10, description="How many captures of a large file go into one share for another worker."
    )
    worker_processes: int = Field(
        1, ge=0, le=64, description="How many worker processes `serve` and `worker` keep running."
    )
    parser_processes: int = Field(
        default_factory=lambda: min(os.cpu_count() or 1, 8),
        ge=1,
        le=128,
        description="How many pages each worker process parses at once.",
    )
    retry_delays: Annotated[tuple[Annotated[float, Field(ge=0)], ...], BeforeValidator(_listed)] = Field(
        (2, 10), description="Seconds before each retry of a failed job; one retry for each number."
    )
    lease_seconds: float = Field(
        10, ge=1, le=3600, description="How long a silent worker keeps a job before another takes it over."
    )
    allowed_networks: Annotated[tuple[IPv4Network | IPv6Network, ...], BeforeValidator(_networks)] = Field(
        (), description="Non-public address ranges that any job may fetch from, such as `10.1.0.0/16`."
    )
    user_agent: str = Field(
        f"Perdure/{VERSION} (web archiving crawler)",
        pattern=r"^[ -~]+$",
        description="How Perdure introduces itself to sites. Add a way to reach you.",
    )
    host_delay_seconds: float = Field(
        0.25, ge=0, le=3600, description="The default seconds between two requests to a host, over all jobs."
    )
    proxy_url: Annotated[str, _url_of("http", "https")] | None = Field(
        None, repr=False, description="An HTTP proxy for all fetching: `http://user:password@proxy:3128`."
    )
    ca_file: Annotated[Path, AfterValidator(lambda path: path.expanduser().absolute())] | None = Field(
        None, description="A file of certificate authorities to trust, besides the system's."
    )
    orphan_grace_seconds: float = Field(
        86_400, ge=60, description="How long a stored file may wait for its entry before it is swept away."
    )
    min_free_bytes: int = Field(
        200_000_000, ge=0, description="Captures pause when the archive's disk has less room than this."
    )
    verify_schedule: Schedule | None = Field(
        None,
        description="When to check the fixity of the store and the copy: cron in UTC, such as `@weekly`.",
    )
    verify_threads: int = Field(4, ge=1, le=64, description="How many files a check of fixity reads at once.")
    vpn_command: Annotated[tuple[str, ...], BeforeValidator(_words)] = Field(
        (),
        repr=False,
        description="The command that changes the VPN's exit, for crawls that ask for `rotate_vpn`.",
    )
    vpn_settle_seconds: float = Field(15, ge=0, le=3600, description="How long to wait after that command.")
    max_upload_bytes: int = Field(
        10**11, ge=1, description="The largest archive that may be uploaded over HTTP."
    )
    public_submissions_per_hour: int = Field(
        10, ge=1, description="The most things that one address may submit to archive without signing in."
    )
    public_submission_bytes: int = Field(
        100_000_000, ge=1, description="The most that is downloaded for one such submission."
    )
    dataset_max_bytes: int = Field(64 * 10**9, ge=1, description="The most bytes that one dataset may have.")
    dataset_max_files: int = Field(200, ge=1, description="The most files that one dataset may have.")
    doi_resolver_url: Annotated[str, _url_of("http", "https")] = Field(
        "https://doi.org", description="Where a DOI is resolved."
    )
    archiveorg_upload_url: Annotated[str, _url_of("http", "https")] = Field(
        "https://s3.us.archive.org", description="Where datasets are uploaded to archive.org."
    )
    archiveorg_access_key: Annotated[SecretStr, AfterValidator(_key)] | None = Field(
        None, description="The S3 access key of the archive.org account that publishes datasets."
    )
    archiveorg_secret_key: Annotated[SecretStr, AfterValidator(_key)] | None = Field(
        None, description="That account's S3 secret key."
    )
    archiveorg_collection: str | None = Field(
        None, description="The archive.org collection for new items, if the account has one."
    )
    archiveorg_automatic: bool = Field(
        False, description="Publish administrators' large public datasets on archive.org without a request."
    )
    archiveorg_keep_local: bool = Field(
        True, description="Keep a dataset's files here too, once they have arrived at archive.org."
    )
    archiveorg_wait_seconds: float = Field(
        3600, ge=0, le=43_200, description="How long to wait for archive.org to list uploaded files."
    )
    archiveorg_retry_delays: Annotated[
        tuple[Annotated[float, Field(ge=0)], ...], BeforeValidator(_listed)
    ] = Field((2, 10, 30, 120, 300), description="Seconds before each new try of an upload to archive.org.")
    zenodo_url: Annotated[str, _url_of("http", "https")] = Field(
        "https://zenodo.org", description="Where Zenodo's records are read."
    )
    figshare_url: Annotated[str, _url_of("http", "https")] = Field(
        "https://figshare.com", description="A site whose articles count as Figshare's."
    )
    figshare_api_url: Annotated[str, _url_of("http", "https")] = Field(
        "https://api.figshare.com", description="Where the articles of all Figshare portals are read."
    )
    archiveorg_url: Annotated[str, _url_of("http", "https")] = Field(
        "https://archive.org", description="Where archive.org's items are read."
    )
    x_syndication_url: Annotated[str, _url_of("http", "https")] = Field(
        "https://cdn.syndication.twimg.com", description="Where posts on X are read without an account."
    )
    x_api_url: Annotated[str, _url_of("http", "https")] = Field(
        "https://api.x.com", description="Where posts on X are read with the bearer token."
    )
    x_bearer_token: SecretStr | None = Field(
        None,
        description="A token for X's API, which gives long posts whole and their authors' later replies.",
    )
    replay_base_url: Annotated[str, _url_of("http", "https")] | None = Field(
        None, description="The address of a pywb that serves exported collections, for snapshots to link to."
    )
    frontend_url: Annotated[str, _url_of("http", "https")] | None = Field(
        None, description="The address of a frontend that uses the REST routes, for their feed to link to."
    )
    frontend_networks: Annotated[tuple[IPv4Network | IPv6Network, ...], BeforeValidator(_networks)] = Field(
        (),
        description="Addresses or ranges of frontends' servers, which ask for all their visitors. "
        "Each gets 100 times the rate limits of one address.",
    )
    compare_live: bool = Field(
        True, description="Whether those who may read a snapshot may have it compared with the live page."
    )
    preservica_url: Annotated[str, _url_of("http", "https"), AfterValidator(_origin)] | None = Field(
        None, description="The Preservica to keep a copy of, such as `https://example.preservica.com`."
    )
    preservica_user: str | None = Field(None, description="A Preservica user who may read everything.")
    preservica_password: SecretStr | None = Field(None, description="That user's password.")
    preservica_tenant: str | None = Field(None, description="That user's tenant, if the login needs one.")
    preservica_secret_name: str | None = Field(
        None, description="A secret in AWS Secrets Manager that holds the user and password, by name or ARN."
    )
    preservica_secrets_endpoint: Annotated[str, _url_of("https", "http")] | None = Field(
        None, description="Where Secrets Manager is reached, if not at AWS's usual address."
    )
    preservica_concurrency: int = Field(4, ge=1, le=64, description="How many objects are copied at once.")
    preservica_queue_url: Annotated[str, _url_of("https", "http")] | None = Field(
        None, description="The SQS queue that tells of changes in Preservica."
    )
    preservica_region: str | None = Field(
        None, description="That queue's AWS region, if its URL does not name one."
    )
    preservica_sqs_endpoint: Annotated[str, _url_of("https", "http")] | None = Field(
        None, description="Where SQS is reached, if not at the host in the queue's URL."
    )
    preservica_visibility_seconds: int = Field(
        60, ge=1, le=43_200, description="How long a failed or abandoned message waits before it comes again."
    )
    docker_host: Annotated[str, _url_of("unix", "tcp")] | None = Field(
        None,
        description="The Docker engine for zimit, such as `unix:///var/run/docker.sock`. If unset, none is used.",
    )
    docker_home: Path | None = Field(
        None, description="Where the home lies on that engine's host, if workers see it at another path."
    )
    browser: str | None = Field(
        None,
        description="The Chromium or Chrome that renders pages. By default it is looked for in the usual places.",
    )
    browser_slots: int = Field(
        2, ge=1, le=64, description="How many pages each worker process renders at once."
    )
    browser_memory_bytes: int = Field(
        1_500_000_000, ge=300_000_000, description="A page that needs more memory than this is not rendered."
    )
    browser_sandbox: Literal["auto", "required", "off"] = Field(
        "auto",
        description="Use Chromium's sandbox wherever it can start, render nothing without it, or never use it.",
    )
    zimit_image: str = Field(
        "ghcr.io/openzim/zimit:3.1.2", pattern=r"^\w[\w./:@-]*$", description="The zimit image."
    )
    zimit_stop_seconds: float = Field(
        300, gt=0, le=86_400, description="How long a zimit crawler may take to stop before it is killed."
    )
    warc2zim_command: Annotated[tuple[str, ...], BeforeValidator(_words)] = Field(
        (),
        description="The command that runs warc2zim 2.2 or later. If unset, ZIMs are built in the zimit image.",
    )
    warc_bytes: int = Field(
        1_000_000_000, ge=10_000, description="The size in bytes at which a crawl starts another WARC."
    )


@cache
def settings() -> Settings:
    given = {
        name: value
        for name in Settings.model_fields
        if (value := os.environ.get(PREFIX + name.upper(), "").strip())
    }
    try:
        return Settings.model_validate(given)
    except ValidationError as error:
        field, reason = first_fault(error)
        raise Invalid(f"The setting {PREFIX}{(field or '').upper()} is wrong: {reason}.") from None
