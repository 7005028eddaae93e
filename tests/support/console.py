"""A browser tab on the console, which fails its test on any error in the browser's log."""

from pathlib import Path

import pytest

from tests.support.browser import sign_in

AXE = Path(__file__).parents[2] / "node_modules/axe-core/axe.min.js"
MARKUP = '<img src=x onerror="console.error(1)"><b>bold</b>'


class Console:
    def __init__(self, tab, api):
        self.tab, self._api, self.errors = tab, api, []
        tab.set_default_timeout(20_000)
        tab.on("pageerror", lambda error: self.errors.append(str(error)))
        tab.on("console", lambda message: message.type == "error" and self.errors.append(message.text))

    async def open(self, path, viewer=None):
        if viewer:
            await sign_in(self.tab, self._api, viewer)
        await self.tab.goto(path)
        await self.settled()

    async def settled(self):
        await self.tab.locator("main:not([aria-busy]):has(h1):not(:has(.loading))").wait_for()

    async def sees(self, text):
        await self.tab.get_by_text(text).filter(visible=True).first.wait_for()

    async def is_sound(self):
        """In light on a desk and in dark on a phone: nothing serious for axe-core, and no sideways scrolling."""
        if not AXE.exists():
            pytest.skip("needs axe-core (`make validators`, with npm)")
        await self.settled()
        await self.tab.evaluate(f"window.axe || (() => {{ {AXE.read_text()} }})()")
        for scheme, width in (("dark", 375), ("light", 1280)):
            await self.tab.emulate_media(color_scheme=scheme)
            await self.tab.set_viewport_size({"width": width, "height": 800})
            found = await self.tab.evaluate(
                "axe.run({iframes: false, preload: false, resultTypes: ['violations']})"
            )
            serious = [one for one in found["violations"] if one["impact"] in ("serious", "critical")]
            assert [(one["id"], one["nodes"][0]["html"]) for one in serious] == []
            assert await self.tab.evaluate("document.documentElement.scrollWidth") <= width
        assert await self.tab.locator("img[src=x]").count() == 0


@pytest.fixture
async def console(tab, api):
    opened = Console(tab, api)
    yield opened
    assert opened.errors == []
