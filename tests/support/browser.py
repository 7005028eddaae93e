"""The system's Chromium, driven by Playwright."""

import shutil

import pytest

from app.api.authentication import SESSION_COOKIE

_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
_FEATURES_OFF = (
    # Each new context would load the address bar's pop-ups, which costs more than most tests do.
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI,"
    # The flag replaces Playwright's own, so these are off again: they steady navigation, or call out.
    "AvoidUnnecessaryBeforeUnloadCheckSync,AvoidCorsURLLoaderRestartOnRedirect,DestroyProfileOnBrowserClose,"
    "HttpsUpgrades,HttpsFirstBalancedModeAutoEnable,PaintHolding,ThirdPartyStoragePartitioning,"
    "AimEnabled,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PreconnectToSearch"
)


@pytest.fixture(scope="session")
async def browser():
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if executable is None:
        pytest.skip("needs Chromium on PATH (Debian's package chromium)")
    from playwright.async_api import async_playwright  # Slow to import, and most tests do without.

    async with async_playwright() as playwright:
        launched = await playwright.chromium.launch(
            executable_path=executable, args=[*_QUIET, f"--disable-features={_FEATURES_OFF}"]
        )
        yield launched
        await launched.close()


@pytest.fixture
async def tab(browser, api):
    """A page with no cookies, in which paths lead to the API's server."""
    context = await browser.new_context(base_url=api.url)
    yield await context.new_page()
    await context.close()


async def sign_in(tab, api, viewer):
    secret = (await api.signed_in(viewer)).headers["Cookie"].partition("=")[2]
    cookie = {"name": SESSION_COOKIE, "value": secret, "url": api.url, "httpOnly": True, "sameSite": "Lax"}
    await tab.context.add_cookies([cookie])
