from app.cli import output
from app.cli.command import command


@command()
async def cli() -> None:
    """Print a new one-time sign-in link for the administrator."""
    from app.cli.runner import administrator
    from app.core.instance.service import public_url, served_url
    from app.infra.settings import settings

    url = served_url(settings().home)
    async with administrator():
        link = await new_link(public_url())
    output.result({"signInUrl": link}, link)
    if url is None:
        output.note("The link works once `perdure serve` runs.")


async def new_link(url: str) -> str:
    from app.core.accounts.credentials import first_administrator, issue
    from app.core.accounts.models import CredentialKind

    return f"{url}/sign-in?token={await issue(await first_administrator(), CredentialKind.SIGN_IN_LINK)}"
