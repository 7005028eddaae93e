"""A parser process: answers calls from standard input until that closes."""

import importlib
import os
import pickle
import resource
import signal
import struct
import sys
import traceback
from contextlib import suppress
from typing import Any

from app.infra.errors import PerdureError
from app.infra.gc_tuning import collect_less_often

LENGTH = struct.Struct("!Q")
MEMORY_LIMIT = 2 * 1024**3


def _answer(request: bytes) -> tuple[str, Any]:
    function, arguments, cpu_seconds = pickle.loads(request)
    # Unhandled, the timer's signal ends the process even inside a C parser, and even if the parent is gone.
    signal.setitimer(signal.ITIMER_PROF, cpu_seconds)
    try:
        return "result", function(*arguments)
    except (PerdureError, OSError) as error:
        return "raise", error
    except MemoryError:
        return "failed", f"it needs more than the limit of {MEMORY_LIMIT >> 30} GB of memory"
    except Exception as error:
        return "crashed", (f"the parser stopped with {error!r}", traceback.format_exc())
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def main() -> None:
    collect_less_often()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_LIMIT, MEMORY_LIMIT))
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not land among the replies.
    for module in sys.argv[1:]:
        importlib.import_module(module)
    while len(header := requests.read(LENGTH.size)) == LENGTH.size:
        reply = pickle.dumps(_answer(requests.read(LENGTH.unpack(header)[0])))
        try:
            replies.write(LENGTH.pack(len(reply)) + reply)
            replies.flush()
        except BrokenPipeError:
            os._exit(0)


if __name__ == "__main__":
    main()
