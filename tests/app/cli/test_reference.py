import subprocess
import sys

import pytest

from app.cli import flags
from app.core.jobs.models import JobStatus
from app.core.visibility import Visibility
from app.index.changes.edits import ChangeKind, Significance
from tests.support.reference import DOCS, PAGES, up_to_date


@pytest.mark.parametrize("page", PAGES)
def test_the_docs_say_what_the_code_does(page):
    assert (DOCS / page).read_text() == up_to_date(page), "run `make docs`"


@pytest.mark.parametrize(
    ("flag", "enum"),
    [
        (flags.VISIBILITY, Visibility),
        (flags.JOB_STATUS, JobStatus),
        (flags.CHANGE_KIND, ChangeKind),
        (flags.SIGNIFICANCE, Significance),
    ],
)
def test_a_flag_offers_every_value_of_its_enum(flag, enum):
    assert set(flag.choices) == set(enum)


def test_help_loads_no_slow_library():
    script = (
        "import sys; from app.cli.main import root; root(['-h'], standalone_mode=False); print(*sys.modules)"
    )
    words = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert {"doctor", "click"} <= words
    assert not words & {
        "tortoise",
        "pydantic",
        "strawberry",
        "litestar",
        "aiohttp",
        "redis",
        "rich",
        "asyncio",
    }
