import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.support.commands import PERDURE, Perdure

DRILL = Path(__file__).parents[4] / "docs/guides/recovery-drill.md"


@pytest.mark.timeout(240)
def test_the_drill_in_the_docs_works(tmp_path):
    script = "".join(re.findall(r"^```sh\n(.*?)^```", DRILL.read_text(), flags=re.M | re.S))
    environment = Perdure(tmp_path / "unused").env
    environment["PATH"] = f"{PERDURE.parent}{os.pathsep}{environment['PATH']}"
    done = subprocess.run(
        ["sh", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "capturedAt" in json.dumps(json.loads((tmp_path / "after.json").read_text()))
    assert not list((tmp_path / "copy").rglob("v2"))
