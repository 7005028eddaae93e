"""Dumps the database to one file, and loads such a file into any supported Postgres, older ones too."""

import asyncio
import os
import re
import shutil
import tempfile
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE
from urllib.parse import unquote, urlsplit

from app.infra.db import connection
from app.infra.db.sql import fetch_value
from app.infra.embedded.postgres import Postgres
from app.infra.embedded.services import EmbeddedServices
from app.infra.errors import Conflict, Invalid, NotFound, Unavailable
from app.infra.settings import settings

# pg_restore opens every script with this, and Postgres before 17 refuses it.
_TOO_NEW = b"\nSET transaction_timeout = 0;"
_HEAD_BYTES, _CHUNK_BYTES = 4096, 1 << 18


async def dump(file: Path) -> None:
    """Writes a consistent dump while work goes on. The file appears only when it is complete."""
    if file.exists():
        raise Conflict(f"{file} exists already; name a new file.")
    async with _database() as url:
        if not await fetch_value("SELECT to_regclass('tortoise_migrations')"):
            raise NotFound("This database holds no archive; check PERDURE_HOME and PERDURE_DATABASE_URL.")
        try:
            with tempfile.TemporaryDirectory(prefix=".dump-", dir=file.parent) as folder:
                draft = Path(folder) / "draft"
                draft.touch(mode=0o600)
                command = [await program_for("pg_dump"), "--format=custom", f"--file={draft}"]
                async with running(command, "The dump failed", url):
                    pass
                draft.replace(file)
        except OSError as error:
            raise Unavailable(f"{file} cannot be written ({error.strerror}); name another place.") from error


async def load(file: Path) -> None:
    """Loads a dump into an empty database, in one transaction."""
    file = file.absolute()
    await _check_is_dump(file)
    async with _database() as url:
        await _check_is_empty()
        failure = "Nothing was loaded"
        psql = [await program_for("psql"), "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1"]
        script = [bundled("pg_restore"), "--no-owner", "--no-acl", "--no-comments", "--file=-", str(file)]
        async with running(psql, failure, url, stdin=PIPE) as writer:
            assert writer.stdin
            # When psql stops reading, its own complaint is the one to report.
            with suppress(ConnectionError):
                async with running(script, failure, stdout=PIPE) as reader:
                    assert reader.stdout
                    head = await reader.stdout.readexactly(_HEAD_BYTES)
                    await _send(writer.stdin, b"BEGIN;\n" + head.replace(_TOO_NEW, b"", 1))
                    while chunk := await reader.stdout.read(_CHUNK_BYTES):
                        await _send(writer.stdin, chunk)
                # Not psql's --single-transaction, which would commit the first half of a damaged file.
                await _send(writer.stdin, b"\nANALYZE;\nCOMMIT;\n")
            writer.stdin.close()


async def _send(pipe: asyncio.StreamWriter, data: bytes) -> None:
    if pipe.is_closing():
        raise ConnectionResetError
    pipe.write(data)
    await pipe.drain()


async def _check_is_dump(file: Path) -> None:
    listing = [bundled("pg_restore"), "--list", "--table=tortoise_migrations", str(file)]
    async with running(listing, f"{file} cannot be read as a dump", stdout=PIPE) as reader:
        assert reader.stdout
        contents = await reader.stdout.read()
    if b"TABLE DATA" not in contents:
        raise Invalid(f"{file} holds no archive; name a file that `perdure database dump` wrote.")


async def _check_is_empty() -> None:
    if await fetch_value("SELECT count(*) FROM pg_tables WHERE schemaname = 'public'"):
        remedy = (
            "set PERDURE_DATABASE_URL to a new database"
            if settings().database_url
            else f"stop Perdure and move {settings().home / 'postgres'} away"
        )
        raise Conflict(f"The database is not empty, and loading replaces nothing; {remedy}.")
    if await fetch_value("SHOW server_encoding") != "UTF8":
        raise Unavailable("The database is not in UTF-8; create it again with ENCODING 'UTF8'.")


@asynccontextmanager
async def _database() -> AsyncIterator[str]:
    """Connects without migrating, since a dump must change nothing and a load needs an empty database."""
    with ExitStack() as stack:
        url = settings().database_url
        url = url or stack.enter_context(EmbeddedServices(settings().home, valkey=False)).database_url
        async with connection.connected(url):
            yield url


def bundled(name: str) -> str:
    return str(Postgres(settings().home).binary.with_name(name))


async def program_for(name: str) -> str:
    """Finds a Postgres client program.

    For an external server it prefers the system's, if that is new enough, since the bundled one may lack TLS.
    """
    if settings().database_url and (found := shutil.which(name)):
        with suppress(Unavailable):
            async with running([found, "--version"], f"{found} does not run", stdout=PIPE) as process:
                assert process.stdout
                major = re.search(rb"\) (\d+)", await process.stdout.read())
            server = await fetch_value("SELECT current_setting('server_version_num')::int / 10000")
            if major and int(major[1]) >= server:
                return found
    return bundled(name)


@asynccontextmanager
async def running(
    command: list[str], failure: str, url: str | None = None, *, stdin: int = DEVNULL, stdout: int = DEVNULL
) -> AsyncIterator[asyncio.subprocess.Process]:
    """Runs a program and waits for it when the block ends.

    If it fails, the error has `failure` and its stderr.
    """
    environment = dict(os.environ)
    if url:
        # The process list shows arguments to everybody.
        if password := urlsplit(url).password:
            environment["PGPASSWORD"] = unquote(password)
            url = url.replace(f":{password}@", "@", 1)
        command = [*command, "--no-password", f"--dbname={url}"]
    with tempfile.TemporaryFile() as complaints:
        process = await asyncio.create_subprocess_exec(
            *command, stdin=stdin, stdout=stdout, stderr=complaints, env=environment
        )
        try:
            # Output that ends early has a cause, which is reported below.
            with suppress(asyncio.IncompleteReadError):
                yield process
            status = await process.wait()
        finally:
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    process.kill()
                await process.communicate()
        if status:
            complaints.seek(0)
            reason = " ".join(complaints.read(1000).decode(errors="replace").split()).rstrip(".")
            raise Unavailable(f"{failure} ({reason or f'exit status {status}'}).")
