"""Finds and runs the machine's Chromium, cut off from the network.

A process has one browser, which starts with its first tab. Chromium is driven through a pipe and exits when
that closes, so it cannot outlive the process.
"""

import asyncio
import os
import shutil
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING

import psutil

from app.infra.concurrency import cancel_all
from app.infra.errors import Unavailable
from app.infra.settings import settings

if TYPE_CHECKING:  # Playwright takes long to import, and most jobs never start a browser.
    from playwright.async_api import Browser, Page

HOW_TO_INSTALL = "Install Chromium or Chrome where the workers run, or name its program in PERDURE_BROWSER."
TABS_PER_LAUNCH = 200  # A browser and its driver grow with every tab, so both are replaced now and then.
WIDTH, HEIGHT = 1280, 800

_CLOSE_SECONDS = 5
_PROGRAMS = (
    *("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"),
    *("/usr/bin/chromium", "/usr/bin/chromium-browser", "/opt/google/chrome/chrome", "/snap/bin/chromium"),
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
_ENVIRONMENT = ("PATH", "HOME", "TMPDIR", "LANG", "LD_LIBRARY_PATH", "FONTCONFIG_PATH", "FONTCONFIG_FILE")
_FLAGS = (
    # Whatever is not intercepted goes to the dead-end proxy, even if it is meant for loopback.
    "--proxy-bypass-list=<-loopback>",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--disable-quic",
    "--disable-gpu",
    # A page's frames stay in its process, so that one session intercepts the requests of them all.
    "--disable-site-isolation-trials",
    "--disable-features=IsolateSandboxedIframes,HttpsUpgrades,HttpsFirstBalancedModeAutoEnable,MediaRouter,"
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI,Translate,PaintHolding,OptimizationHints,"
    "SpareRendererForSitePerProcess,DestroyProfileOnBrowserClose,NetworkTimeServiceQuerying",
)


class NoBrowser(Unavailable):
    """No browser is installed, or it cannot start."""


class BrowserLost(Unavailable):
    """The browser died or froze, which need not be the fault of the page that it showed."""


def find_browser() -> str | None:
    named = settings().browser
    return next(filter(None, map(shutil.which, [named] if named else _PROGRAMS)), None)


class _Launch:
    """One running Chromium, with its driver and its dead-end proxy."""

    browser: "Browser"

    def __init__(self) -> None:
        self.is_sandboxed = False
        self.tabs_opened = self.tabs_open = 0
        self._process: psutil.Process | None = None
        self._stack = AsyncExitStack()

    async def start(self) -> None:
        from playwright.async_api import Error, async_playwright

        if (program := find_browser()) is None:
            raise NoBrowser(f"No browser was found. {HOW_TO_INSTALL}")
        proxy = await asyncio.start_server(lambda _, writer: writer.close(), "127.0.0.1", 0)
        self._stack.callback(proxy.close)
        chromium = (await self._stack.enter_async_context(async_playwright())).chromium
        flags = [f"--proxy-server=http://127.0.0.1:{proxy.sockets[0].getsockname()[1]}", *_FLAGS]
        for self.is_sandboxed in _sandbox_choices():
            try:
                self.browser = await chromium.launch(
                    executable_path=program,
                    args=flags,
                    chromium_sandbox=self.is_sandboxed,
                    env={name: os.environ[name] for name in _ENVIRONMENT if name in os.environ},
                    timeout=60_000,
                )
                processes = await (await self.browser.new_browser_cdp_session()).send(
                    "SystemInfo.getProcessInfo"
                )
                break
            except Error as error:
                cause = error.message.partition("\n")[0][:200].rstrip(".")
        else:
            if self.is_sandboxed:
                raise NoBrowser(
                    f"{program} cannot start with its sandbox ({cause}). Run it as an ordinary user who may "
                    "create user namespaces, or set PERDURE_BROWSER_SANDBOX to off."
                )
            raise NoBrowser(f"{program} cannot start ({cause}). {HOW_TO_INSTALL}")
        self._process = psutil.Process(
            next(p["id"] for p in processes["processInfo"] if p["type"] == "browser")
        )
        self._stack.push_async_callback(cancel_all, [asyncio.create_task(self._limit_memory())])

    async def close(self) -> None:
        """Kill the browser, which has nothing to save and may be frozen. The driver then removes its profile."""
        for process in await asyncio.to_thread(self._processes):
            with suppress(psutil.Error):
                process.kill()
        with suppress(Exception):
            async with asyncio.timeout(_CLOSE_SECONDS):
                await self._stack.aclose()

    def _processes(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            if self._process:
                return [self._process, *self._process.children(recursive=True)]
        return []

    async def _limit_memory(self) -> None:
        while True:
            await asyncio.sleep(0.5)
            for process in await asyncio.to_thread(self._processes) if self.tabs_open else []:
                with suppress(psutil.Error):
                    if process.memory_info().rss > settings().browser_memory_bytes:
                        process.kill()  # Its tab reports a crash.


def _sandbox_choices() -> list[bool]:
    """Whether to ask for the sandbox, in the order of trying. Chromium refuses it to root."""
    if settings().browser_sandbox != "auto":
        return [settings().browser_sandbox == "required"]
    return [False] if os.geteuid() == 0 else [True, False]


class BrowserPool:
    """Hands out tabs. Hold `in_use()` while tabs may be wanted, and one of the `slots` for each tab."""

    def __init__(self) -> None:
        self.slots = asyncio.Semaphore(settings().browser_slots)
        self._launch: _Launch | None = None
        self._starting = asyncio.Lock()
        self._users = 0

    @asynccontextmanager
    async def in_use(self) -> AsyncIterator[None]:
        """The browser stops when the last of these blocks ends."""
        self._users += 1
        try:
            yield
        finally:
            self._users -= 1
            if not self._users and self._launch:
                await self._retire(self._launch)

    async def is_sandboxed(self) -> bool:
        """Start the browser if need be. Raises NoBrowser."""
        return (await self._running()).is_sandboxed

    @asynccontextmanager
    async def tab(self) -> AsyncIterator["Page"]:
        """Yield a blank page that shares no cookies or storage with any other.

        Raises NoBrowser or BrowserLost.
        """
        launch, is_sound = await self._running(), False
        launch.tabs_opened += 1
        launch.tabs_open += 1
        try:
            async with asyncio.timeout(6 * _CLOSE_SECONDS):
                context = await launch.browser.new_context(
                    viewport={"width": WIDTH, "height": HEIGHT},
                    service_workers="block",
                    accept_downloads=False,
                )
                page = await context.new_page()
            try:
                yield page
            finally:
                with suppress(Exception):
                    async with asyncio.timeout(_CLOSE_SECONDS):
                        await context.close()
                        await (await launch.browser.new_browser_cdp_session()).detach()  # Does it answer?
                    is_sound = True
        except Exception as error:
            if is_sound:
                raise
            raise BrowserLost("The browser stopped, or no longer answered.") from error
        finally:
            launch.tabs_open -= 1
            if not is_sound or launch is not self._launch or launch.tabs_opened >= TABS_PER_LAUNCH:
                await self._retire(launch)

    async def _running(self) -> _Launch:
        async with self._starting:
            if self._launch and not self._launch.browser.is_connected():
                await self._retire(self._launch)
            if self._launch is None:
                launch = _Launch()
                try:
                    await launch.start()
                except BaseException:
                    await asyncio.shield(launch.close())
                    raise
                self._launch = launch
            return self._launch

    async def _retire(self, launch: _Launch) -> None:
        """Open no more tabs in this browser. It is closed now, or else with its last tab."""
        if launch is self._launch:
            self._launch = None
        if not launch.tabs_open:
            await asyncio.shield(launch.close())


def browser_pool() -> BrowserPool:
    return _pool_of(asyncio.get_running_loop())


@cache
def _pool_of(_: asyncio.AbstractEventLoop) -> BrowserPool:
    return BrowserPool()
