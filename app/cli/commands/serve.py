import click

from app.cli import output
from app.cli.command import command


@command()
@click.option("--host", metavar="ADDRESS", help="Listen on this address instead of PERDURE_HOST (127.0.0.1).")
@click.option(
    "--port", type=click.IntRange(1, 65535), help="Listen on this port instead of PERDURE_PORT (8420)."
)
async def cli(host: str | None, port: int | None) -> None:
    """Run the API and the workers until stopped."""
    import asyncio
    import gc
    from contextlib import suppress

    from app.cli.listener import lock_and_listen
    from app.cli.runner import administrator
    from app.infra.settings import settings

    shared = bool(settings().database_url and settings().redis_url)
    claim = lock_and_listen(settings().home, host or settings().host, port or settings().port, shared=shared)
    with suppress(asyncio.CancelledError), claim as (listener, url):
        from app.operations.workers.kinds import kinds_taken
        from app.operations.workers.supervisor import held_workers, lasting_workers

        kinds = kinds_taken()
        session = {"statement_timeout": f"{settings().statement_seconds * 1000:.0f}"}
        async with (
            held_workers(settings().worker_processes, kinds) as held,
            administrator(session),
            lasting_workers(held, kinds),
        ):
            from app.cli.web_server import web_server

            # Logs are shipped and kept, so a credential must not go there.
            link = None if output.goes_to_log() else await _first_sign_in_link(url)
            async with web_server(listener) as serving:
                # Otherwise every full collection walks the schema and the modules, and stalls a request.
                gc.freeze()
                _greet(url, str(settings().home), link)
                await asyncio.shield(serving)


async def _first_sign_in_link(url: str) -> str | None:
    from app.cli.commands.sign_in import new_link
    from app.core.accounts.credentials import first_administrator

    return None if (await first_administrator()).last_sign_in_at else await new_link(url)


def _greet(url: str, home: str, link: str | None) -> None:
    def draw() -> None:
        output.say("Perdure is running. Ctrl-C stops it.")
        output.facts({"Listening on": url, "GraphQL": f"{url}/graphql", "Data": home, "Sign in once": link})

    output.report("serving", {"url": url, "home": home, "signInUrl": link}, draw)
