"""Takes one page through the browser: loads it, waits until it is quiet, scrolls, and reads what it shows."""

import asyncio
import json
import time
from base64 import b64decode, b64encode
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from app.capture.crawl.scope import registered_domain
from app.index.documents.limits import MAX_PAYLOAD_BYTES
from app.infra.browser import HEIGHT, WIDTH, BrowserLost, browser_pool
from app.infra.concurrency import cancel_all
from app.infra.errors import Unavailable
from app.infra.network import urls

if TYPE_CHECKING:  # Playwright takes long to import, and most jobs never start a browser.
    from playwright.async_api import CDPSession, Page

MAX_REQUESTS = 2000
MAX_POSTED_BYTES = 10_000_000  # In all of a page's requests together.
MAX_SCROLLS = 10  # How often a page may grow at its end.
MAX_FRAMES = 20
REQUESTS_AT_ONCE = 6

_QUIET_SECONDS = 0.4
_RESTLESS_SECONDS = 3.5  # How long a page that asks for nothing may keep changing, as a clock does.
_ACTIVITY, _PAGE = (Path(__file__).with_name(name).read_text("utf-8") for name in ("activity.js", "page.js"))
_IS_BUSY = '!!window[Symbol.for("perdure.isBusy")]?.()'
_NEVER_SENT = ("Ping", "CSPViolationReport", "EventSource", "Prefetch")
# The body is handed over whole and decoded, and nothing is to be saved or remembered.
_DROPPED_HEADERS = (
    *("content-encoding", "content-length", "transfer-encoding", "content-disposition"),
    *("alt-svc", "strict-transport-security", "refresh"),
)

# A page and its frames may run scripts, but not submit forms or open pop-ups, dialogs and downloads.
_POLICY = "sandbox allow-scripts allow-same-origin; form-action 'none'"


class Request(NamedTuple):
    url: str
    method: str
    headers: dict[str, str]
    body: bytes
    kind: str  # As the DevTools protocol names it: Document, Script, XHR, Image, Media and so on.
    frame_urls: Sequence[str] = ()  # What the frame that asks, and the frames around it, have shown so far.


class Response(NamedTuple):
    status: int
    headers: Sequence[tuple[str, str]] = ()
    body: bytes = b""


class Rendering(NamedTuple):
    html: bytes
    links: list[str]  # Those that the HTML does not show: routes, and where scripts tried to go.
    screenshot: bytes
    thumbnail: bytes
    cut: str | None  # Why the page may have had more to show.


class RenderFailed(Unavailable):
    """The page has no rendering. The message says why."""


# Gives None to refuse the request.
Loader = Callable[[Request], Awaitable[Response | None]]


async def render(url: str, document: Response, load: Loader, seconds: float) -> Rendering:
    """Render `document` as the page at `url`. Raises RenderFailed, BrowserLost or NoBrowser."""
    with suppress(BrowserLost):  # Another page may have brought it down, so this one gets a second try.
        return await _render_once(url, document, load, seconds)
    return await _render_once(url, document, load, seconds)


async def _render_once(url: str, document: Response, load: Loader, seconds: float) -> Rendering:
    from playwright.async_api import Error

    try:
        async with browser_pool().tab() as page:
            return await _Tab(page, url, document, load).run(seconds)
    except TimeoutError:
        raise RenderFailed(f"It kept the browser busy for more than {seconds:g} seconds.") from None
    except Error as error:
        raise RenderFailed(
            f"The browser failed: {error.message.splitlines()[0][:200].rstrip('.')}."
        ) from None


class _Tab:
    _session: "CDPSession"

    def __init__(self, page: "Page", url: str, document: Response, load: Loader) -> None:
        self._page = page
        self._url = url
        self._document: Response | None = document
        self._load = load
        self._paused: asyncio.Queue[dict[str, Any]] = asyncio.Queue()
        self._room = asyncio.Semaphore(REQUESTS_AT_ONCE)
        self._answering: set[asyncio.Task[None]] = set()
        self._failure: asyncio.Future[BaseException] = asyncio.get_running_loop().create_future()
        self._links: set[str] = set()
        self._main_frame = ""
        self._parents: dict[str, str] = {}
        self._shown: dict[str, list[str]] = {}
        self._requests = self._frames = self._posted_bytes = 0
        self._active_at = time.monotonic()
        self._cut: str | None = None

    async def run(self, seconds: float) -> Rendering:
        # A call to a page that has crashed or loops for ever is never answered, so it is raced.
        self._page.on("crash", lambda _: self._fail(RenderFailed("It crashed, or used too much memory.")))
        self._page.on("close", lambda _: self._fail(RenderFailed("The browser stopped.")))
        visit = asyncio.create_task(self._visit(time.monotonic() + seconds * 2 / 3))
        dispatch = asyncio.create_task(self._dispatch())
        try:
            racing: list[asyncio.Future[Any]] = [visit, self._failure]
            async with asyncio.timeout(seconds):
                await asyncio.wait(racing, return_when=asyncio.FIRST_COMPLETED)
            if self._failure.done():
                raise self._failure.result()
            return visit.result()
        finally:
            dispatch.cancel()
            await cancel_all([visit, dispatch, *self._answering])

    def _fail(self, error: BaseException) -> None:
        if not self._failure.done():
            self._failure.set_result(error)

    def _attached(self, event: dict[str, Any]) -> None:
        self._parents[event["frameId"]] = event["parentFrameId"]

    def _urls_around(self, frame_id: str) -> list[str]:
        """A frame can hide its Referer, so the browser's own account says who is asking."""
        if frame_id == self._main_frame:
            return []
        if frame_id not in self._parents:
            return [url for shown in self._shown.values() for url in shown]
        return [*self._shown.get(frame_id, ()), *self._urls_around(self._parents[frame_id])]

    async def _visit(self, deadline: float) -> Rendering:
        self._session = session = await self._page.context.new_cdp_session(self._page)
        # Playwright's own routes would let the browser follow a redirect by itself.
        session.on("Fetch.requestPaused", self._paused.put_nowait)
        session.on("Page.frameAttached", self._attached)
        await session.send("Fetch.enable")
        await session.send("Page.enable")
        await self._page.add_init_script(_ACTIVITY)
        self._main_frame = (await session.send("Page.getFrameTree"))["frameTree"]["frame"]["id"]
        if error := (await session.send("Page.navigate", {"url": self._url})).get("errorText"):
            raise RenderFailed(f"The browser did not open it: {error}.")
        await self._settle(deadline)
        world = await self._world(self._main_frame)
        if await self._call(world, "dismissConsent()"):
            await self._settle(deadline)
        screenshot, thumbnail = await self._screenshot(1), await self._screenshot(0.25)
        await self._scroll(world, deadline)
        tree = (await session.send("Page.getFrameTree"))["frameTree"]
        if not tree["frame"]["url"].startswith("http"):  # Going to about: or blob: takes no request.
            raise RenderFailed("It replaced itself with another document.")
        html = await self._serialise(tree, world)
        if html is None:
            raise RenderFailed(f"It grew past {MAX_PAYLOAD_BYTES:,} characters.")
        links = [*self._links, *await self._call(world, "routes()")]
        return Rendering(html.encode(), links, screenshot, thumbnail, self._cut)

    async def _settle(self, deadline: float) -> None:
        """Wait until the page has stopped asking for things and changing."""
        began = time.monotonic()
        while True:
            await asyncio.sleep(0.05)
            busy = await self._session.send("Runtime.evaluate", {"expression": _IS_BUSY})
            now = time.monotonic()
            is_loading = self._answering or not self._paused.empty() or now - self._active_at < _QUIET_SECONDS
            is_changing = (
                busy["result"].get("value") and now - max(began, self._active_at) < _RESTLESS_SECONDS
            )
            if not (is_loading or is_changing):
                return
            if now > deadline:
                self._cut = self._cut or "It was still loading when its time ran out."
                return

    async def _scroll(self, world: int, deadline: float) -> None:
        reached = 0
        for _ in range(MAX_SCROLLS + 1):
            if (further := await self._call(world, "scrollDown()")) <= reached:
                return
            reached = further
            await self._settle(deadline)
            if time.monotonic() > deadline:
                break
        self._cut = self._cut or "It kept growing as it was scrolled."

    async def _screenshot(self, scale: float) -> bytes:
        top = (await self._session.send("Page.getLayoutMetrics"))["cssVisualViewport"]["pageY"]
        clip = {"x": 0, "y": top, "width": WIDTH, "height": HEIGHT, "scale": scale}
        shot = await self._session.send(
            "Page.captureScreenshot", {"format": "jpeg", "quality": 75, "clip": clip}
        )
        return b64decode(shot["data"])

    async def _world(self, frame_id: str) -> int:
        created = await self._session.send("Page.createIsolatedWorld", {"frameId": frame_id})
        await self._call(world := int(created["executionContextId"]), _PAGE)
        return world

    async def _call(self, world: int, expression: str) -> Any:
        options = {"expression": expression, "contextId": world, "returnByValue": True, "awaitPromise": True}
        answer = await self._session.send("Runtime.evaluate", options)
        if "exceptionDetails" in answer:
            cause = str(answer["result"].get("description")).partition("\n")[0]
            raise RenderFailed(f"It could not be read: {cause[:200].rstrip('.')}.")
        return answer["result"].get("value")

    async def _serialise(self, tree: dict[str, Any], world: int) -> str | None:
        """Serialise a frame. The frames within it that are of the page's own site are written in place."""
        from playwright.async_api import Error

        for child in tree.get("childFrames", []):
            frame = child["frame"]
            if self._frames < MAX_FRAMES and (
                frame["url"].startswith("about:") or is_same_site(frame["url"], self._url)
            ):
                self._frames += 1
                with suppress(Error, RenderFailed):  # The page may have removed it meanwhile.
                    await self._place(
                        frame["id"], await self._serialise(child, await self._world(frame["id"])), world
                    )
        is_frame = tree["frame"]["id"] != self._main_frame
        html: str | None = await self._call(world, f"serialise({json.dumps(is_frame)}, {MAX_PAYLOAD_BYTES})")
        return html

    async def _place(self, frame_id: str, html: str | None, world: int) -> None:
        """Leave a frame's HTML on its element, where `serialise` finds it."""
        owner = await self._session.send("DOM.getFrameOwner", {"frameId": frame_id})
        node = {"backendNodeId": owner["backendNodeId"], "executionContextId": world}
        call = {
            "objectId": (await self._session.send("DOM.resolveNode", node))["object"]["objectId"],
            "functionDeclaration": "function (html) { if (this.checkVisibility()) this.frameHtml = html }",
            "arguments": [{"value": html}],
        }
        await self._session.send("Runtime.callFunctionOn", call)

    async def _dispatch(self) -> None:
        """Answer requests in tasks of this job, and not in those of the job that started the browser."""
        while True:
            self._answering.add(task := asyncio.create_task(self._answer(await self._paused.get())))
            task.add_done_callback(self._answered)

    def _answered(self, task: asyncio.Task[None]) -> None:
        self._answering.discard(task)
        self._active_at = time.monotonic()
        if not task.cancelled() and (error := task.exception()):
            self._fail(error)

    async def _answer(self, event: dict[str, Any]) -> None:
        from playwright.async_api import Error

        sent, paused = event["request"], {"requestId": event["requestId"]}
        body = b"".join(b64decode(part.get("bytes", "")) for part in sent.get("postDataEntries", []))
        kind, frame_id = event["resourceType"], event["frameId"]
        request = Request(
            sent["url"], sent["method"], sent["headers"], body, kind, self._urls_around(frame_id)
        )
        if kind == "Document":
            self._shown.setdefault(frame_id, []).append(request.url)
        if response := await self._response(request, frame_id):
            with suppress(Error):  # The page has given the request up, or a header is malformed.
                await self._session.send("Fetch.fulfillRequest", paused | _fulfilment(response))
                return
        with suppress(Error):
            await self._session.send("Fetch.failRequest", paused | {"errorReason": "Failed"})

    async def _response(self, request: Request, frame_id: str) -> Response | None:
        self._requests += 1
        if self._requests > MAX_REQUESTS:
            raise RenderFailed(f"It made more than {MAX_REQUESTS:,} requests.")
        self._posted_bytes += len(request.body)
        if self._posted_bytes > MAX_POSTED_BYTES:
            raise RenderFailed(f"It tried to send more than {MAX_POSTED_BYTES:,} bytes.")
        if request.kind == "Document" and frame_id == self._main_frame:
            document, self._document = self._document, None
            if not document and request.method == "GET":
                self._links.add(request.url)
            return document or Response(204)  # With no content, the browser stays on the page.
        if request.method == "OPTIONS":
            return _preflight(request)
        is_form = request.kind == "Document" and request.method != "GET"
        # A crawler changes nothing on a site, reports to no tracker, and waits for no endless stream.
        if is_form or request.method not in ("GET", "POST") or request.kind in _NEVER_SENT:
            return None
        async with self._room:
            return await self._load(request)


def is_same_site(url: str, other: str) -> bool:
    return url.startswith("http") and registered_domain(urls.host(url)) == registered_domain(urls.host(other))


def _preflight(request: Request) -> Response:
    """Allow the request that follows. Its own answer still decides whether the page may read it."""
    asked = {name.lower(): value for name, value in request.headers.items()}
    allowed = {
        "Access-Control-Allow-Origin": asked.get("origin", "*"),
        "Access-Control-Allow-Headers": asked.get("access-control-request-headers", "*"),
        "Access-Control-Allow-Credentials": "true",
    }
    return Response(204, list(allowed.items()))


def _fulfilment(response: Response) -> dict[str, Any]:
    headers = [(name, value) for name, value in response.headers if name.lower() not in _DROPPED_HEADERS]
    headers.append(("Content-Security-Policy", _POLICY))
    return {
        "responseCode": response.status,
        "responsePhrase": "Archived",
        "responseHeaders": [{"name": name, "value": value} for name, value in headers],
        "body": b64encode(response.body).decode(),
    }
