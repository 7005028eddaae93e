"""Runs the operator's command for changing the VPN's exit."""

import asyncio
import os
import signal
from asyncio.subprocess import DEVNULL
from contextlib import suppress

from app.infra.settings import settings

COMMAND_SECONDS = 120


async def rotate() -> str | None:
    """Gives what went wrong, if anything. Its output is dropped, since it may name the operator's account."""
    if not (command := settings().vpn_command):
        return "this worker has no PERDURE_VPN_COMMAND"
    try:
        process = await asyncio.create_subprocess_exec(
            *command, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL, start_new_session=True
        )
    except OSError as error:
        return f"its command cannot be started ({error.strerror})"
    try:
        status = await asyncio.wait_for(process.wait(), COMMAND_SECONDS)
    except TimeoutError:
        return f"its command took more than {COMMAND_SECONDS} s"
    finally:
        if process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    if status:
        return f"its command ended with status {status}"
    await asyncio.sleep(settings().vpn_settle_seconds)
    return None
