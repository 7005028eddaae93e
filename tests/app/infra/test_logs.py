import json
import subprocess
import sys

SCRIPT = """
import logging, warnings
from app.infra.logs import configure_logging, on_behalf_of, request_id
configure_logging("info", "json")
with on_behalf_of(8, 7):
    logging.info("odd", extra={"text": "two\\nlines\\udc80", "rate": float("nan"), "level": "mine"})
    warnings.warn("careful")
request_id.set("abc")
logging.getLogger("uvicorn.error").error("Exception in %s", "ASGI", exc_info=ValueError("bad"))
raise KeyError("last")
"""


def test_json_logs_hold_one_object_a_line_whatever_happens():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    odd, warning, uvicorn, crash = map(json.loads, done.stderr.splitlines())
    assert (odd["text"], odd["rate"], odd["level"]) == ("two\nlines\udc80", "nan", "info")
    assert (warning["job_id"], warning["share_id"]) == (7, 8)
    assert (uvicorn["event"], uvicorn["request_id"], uvicorn.get("job_id")) == (
        "Exception in ASGI",
        "abc",
        None,
    )
    assert "ValueError: bad" in uvicorn["traceback"]
    assert "KeyError: 'last'" in crash["traceback"]
