import click

from app.cli import output
from app.cli.command import command


@command(hidden=True)
def cli() -> None:
    """Print the GraphQL schema."""
    from app.api.graphql.execute import schema_text

    text = schema_text()
    output.result({"schema": text}, lambda: click.echo(text.rstrip("\n")))
