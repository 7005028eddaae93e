import shlex

import pytest

from app.infra.browser import find_browser
from app.operations.doctor import browser_finding

pytestmark = pytest.mark.slow
needs_browser = pytest.mark.skipif(not find_browser(), reason="It needs Chromium or Chrome.")


def program(folder, script):
    (path := folder / "browser").write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return path


async def test_a_missing_browser_is_optional(monkeypatch):
    monkeypatch.setattr("app.infra.browser._PROGRAMS", ())
    _, verdict, detail = await browser_finding()
    assert verdict == "OK"
    assert detail.startswith("Optional")
    assert "Install Chromium" in detail


async def test_a_named_browser_that_is_missing_is_a_warning(configure, tmp_path):
    configure(browser=tmp_path / "gone")
    _, verdict, detail = await browser_finding()
    assert verdict == "WARNING"
    assert f"names {tmp_path / 'gone'}" in detail


@needs_browser
@pytest.mark.parametrize(
    ("sandbox", "verdict", "words"),
    [
        ("auto", "WARNING", "its sandbox is off, since it cannot start"),
        ("off", "OK", "its sandbox is off, as PERDURE_BROWSER_SANDBOX asks"),
        ("required", "WARNING", "cannot start with its sandbox"),
    ],
)
async def test_a_browser_whose_sandbox_cannot_start(configure, tmp_path, sandbox, verdict, words):
    script = f'case "$*" in *--no-sandbox*) exec {shlex.quote(find_browser())} "$@";; esac; exit 1'
    configure(browser=program(tmp_path, script), browser_sandbox=sandbox)
    finding = await browser_finding()
    assert finding.verdict == verdict
    assert words in finding.detail
