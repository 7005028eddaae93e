"""The web application on loopback, served from the tests' own process, and a client for it."""

import json
import socket
from contextlib import asynccontextmanager
from typing import NamedTuple
from unittest.mock import patch

import aiohttp
import asyncpg
import pytest
from multidict import CIMultiDictProxy
from yarl import URL

from app.api.authentication import SESSION_COOKIE
from app.cli.web_server import web_server
from app.console.routes import CONTRACT, named_operations
from app.core.accounts.credentials import issue
from app.core.accounts.models import CredentialKind, User
from app.infra.settings import settings

OPERATIONS = {
    path.name: path.read_text() for path in sorted(CONTRACT.glob("*.graphql")) if path.stem != "schema"
}


class Reply(NamedTuple):
    status: int
    headers: CIMultiDictProxy
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


def request_for(operation, variables):
    """`operation` is GraphQL, or the name of one of the operations in graphql/."""
    if not operation.isidentifier():
        return {"query": operation, "variables": variables}
    return {"query": named_operations()[operation], "operationName": operation, "variables": variables}


class Api:
    """`await api("Job", id=1)` gives the data, and fails the test on errors."""

    def __init__(self, session, url, headers):
        self._session, self.url, self.headers = session, url, headers

    def with_headers(self, headers):
        """A client that sends these headers, and none of this one's."""
        return Api(self._session, self.url, headers)

    @property
    def stranger(self):
        return self.with_headers({})

    async def signed_in(self, viewer):
        secret = await issue(await User.get(id=viewer.user_id), CredentialKind.SESSION)
        return self.with_headers({"Cookie": f"{SESSION_COOKIE}={secret}"})

    def _open(self, method, path, headers=None, **options):
        url, headers = URL(self.url + path, encoded=True), self.headers | (headers or {})
        return self._session.request(method, url, headers=headers, allow_redirects=False, **options)

    async def request(self, method, path, **options):
        async with self._open(method, path, **options) as response:
            return Reply(response.status, response.headers, await response.read())

    async def get(self, path, **options):
        return await self.request("GET", path, **options)

    async def post(self, operation, /, **variables):
        return await self.request("POST", "/graphql", json=request_for(operation, variables))

    async def __call__(self, operation, /, **variables):
        answer = (await self.post(operation, **variables)).json
        assert "errors" not in answer, answer["errors"]
        return answer["data"]

    async def error(self, operation, /, **variables):
        """The one top-level error of an operation, as its `message`, `code` and perhaps `field`."""
        (error,) = (await self.post(operation, **variables)).json["errors"]
        return {"message": error["message"], **error["extensions"]}

    async def queries_for(self, operation, /, **variables):
        """How many SQL queries an operation takes."""
        fetch = asyncpg.Connection.fetch
        with patch.object(asyncpg.Connection, "fetch", autospec=True, side_effect=fetch) as counted:
            await self(operation, **variables)
        return counted.call_count

    @asynccontextmanager
    async def socket(self, **parameters):
        """A graphql-transport-ws connection that has sent `connection_init`."""
        async with self._session.ws_connect(
            f"{self.url}/graphql", protocols=["graphql-transport-ws"], headers=self.headers
        ) as connection:
            await connection.send_json({"type": "connection_init", "payload": parameters})
            yield connection

    @asynccontextmanager
    async def over_socket(self, operation, /, **variables):
        """The results of a subscription, until the server completes it."""

        async def results(connection):
            while (message := await connection.receive_json(timeout=60))["type"] == "next":
                yield message["payload"]
            if message["type"] != "complete":
                yield {"errors": message["payload"]}

        async with self.socket() as connection:
            assert (await connection.receive_json())["type"] == "connection_ack"
            payload = request_for(operation, variables)
            await connection.send_json({"id": "1", "type": "subscribe", "payload": payload})
            yield results(connection)

    @asynccontextmanager
    async def over_sse(self, operation, /, **variables):
        """As `over_socket`, over server-sent events."""

        async def results(lines):
            async for line in lines:
                if line.strip() == b"event: complete":
                    return
                if line.startswith(b"data:"):
                    yield json.loads(line[5:])
            raise AssertionError("the stream ended without completing")

        body, headers = request_for(operation, variables), {"Accept": "text/event-stream"}
        async with self._open("POST", "/graphql", headers, json=body) as response:
            assert response.content_type == "text/event-stream"
            yield results(response.content)


@pytest.fixture(scope="module")
async def api_url(services):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Spares each reply 40 ms.
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        async with web_server(listener):
            yield url


@pytest.fixture
async def api(archive, api_url):
    """The administrator's client for an empty archive. `api.stranger` sends no credential."""
    async with aiohttp.ClientSession(cookie_jar=aiohttp.DummyCookieJar()) as session:
        token = settings().admin_token.get_secret_value()
        yield Api(session, api_url, {"Authorization": f"Bearer {token}"})
