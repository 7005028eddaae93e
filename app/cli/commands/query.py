import sys
from typing import Any

import click

from app.cli import flags, output
from app.cli.command import command
from app.cli.exit_codes import Exit
from app.infra.text_files import read_saved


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
    query = read_saved(sys.stdin.buffer, "give one GraphQL document") if graphql == "-" else graphql
    return _run(query, variables, operation)


async def _run(query: str, variables: dict[str, Any] | None, operation: str | None) -> int:
    from app.api.graphql.execute import execute
    from app.cli.runner import administrator

    async with administrator() as viewer:
        reply = await execute(query, variables, viewer, operation)
    output.print_json(reply)
    answers = [reply, *(reply.get("data") or {}).values()]
    refused = any(isinstance(answer, dict) and answer.get("errors") for answer in answers)
    return Exit.FAILED if refused else Exit.SUCCEEDED
