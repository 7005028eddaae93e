import click

from app.cli import output
from app.cli.command import command
from app.infra.errors import Unavailable

_PATIENCE_SECONDS = 5


@command()
@click.option("--worker", is_flag=True, help="Ask after a worker on this host, instead of the API.")
async def cli(worker: bool) -> None:
    """Exit with 0 if the API on PERDURE_PORT is healthy, for a container's health check."""
    if worker:
        await _find_worker()
    else:
        _ask_api()
    output.result({"status": "ok"}, "Healthy.")


def _ask_api() -> None:
    from http.client import HTTPException
    from urllib.request import ProxyHandler, build_opener

    from app.core.instance.service import url_of
    from app.infra.settings import settings

    url = f"{url_of(settings().host, settings().port)}/api/health"
    try:
        build_opener(ProxyHandler({})).open(url, timeout=_PATIENCE_SECONDS).close()
    except (OSError, HTTPException) as error:
        raise Unavailable(f"The API at {url} is not healthy ({error}); see its log.") from None


async def _find_worker() -> None:
    import socket

    from app.cli.runner import administrator
    from app.infra.queue import broker
    from app.infra.queue.heartbeats import live_workers
    from app.infra.settings import settings

    url, host = settings().redis_url, socket.gethostname()
    async with broker.connected(url) if url else administrator():
        names = [worker.name.rpartition(":") for worker in await live_workers()]
    # A server that is still starting has no process id of its own yet.
    if not any(where == host and pid.isdigit() for where, _, pid in names):
        raise Unavailable(f"No worker on {host} has reported lately; see its log, or start `perdure worker`.")
