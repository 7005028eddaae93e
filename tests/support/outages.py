"""Services that fail, for the length of a block."""

import socket
from contextlib import asynccontextmanager
from unittest.mock import patch

from arq.connections import ArqRedis

from app.infra.queue import broker


@asynccontextmanager
async def redis_away():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        absent = ArqRedis(host="127.0.0.1", port=unheard.getsockname()[1])
        with patch.object(broker, "_connection", absent), patch.object(broker, "_shunned_until", 0.0):
            yield
        await absent.aclose()
