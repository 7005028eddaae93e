import codecs
import sys
from typing import Any

import click

from app.cli import flags, output
from app.cli.command import command
from app.cli.exits import Exit
from app.errors import Invalid

_MOST_BYTES = 10_000_000


@command()
@click.argument("graphql")
@click.option("--variables", type=flags.JsonObject(), help="The operation's variables, as a JSON object.")
@click.option("--operation", metavar="NAME", help="Which operation to run, if there are several.")
def cli(graphql: str, variables: dict[str, Any] | None, operation: str | None) -> Any:
    """Run a GraphQL query or mutation, and print the reply.

    Give - to read it from standard input. The exit status is 1 if the reply has errors, or if a mutation is
    refused.
    """
    # Read before the event loop takes over Ctrl-C.
    return _run(_piped() if graphql == "-" else graphql, variables, operation)


async def _run(query: str, variables: dict[str, Any] | None, operation: str | None) -> int:
    from app.api.graphql.execution import execute
    from app.cli.running import administrator

    async with administrator() as viewer:
        reply = await execute(query, variables, viewer, operation)
    output.print_json(reply)
    answers = [reply, *(reply.get("data") or {}).values()]
    refused = any(isinstance(answer, dict) and answer.get("errors") for answer in answers)
    return Exit.FAILED if refused else Exit.SUCCEEDED


def _piped() -> str:
    data = sys.stdin.buffer.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise Invalid("Standard input holds more than 10 MB; give it one GraphQL document.")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        raise Invalid("Standard input is not UTF-8 text; save the query as UTF-8.") from None
