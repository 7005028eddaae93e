from app.cli import output
from app.cli.command import command
from app.cli.exit_codes import Exit


@command()
async def cli() -> int:
    """Check the home, database, queue, workers, disk and browser.

    The exit status is 1 if any check fails. A warning leaves it at 0.
    """
    from app.operations.doctor import Verdict, examine

    findings = await examine()
    healthy = all(finding.verdict is not Verdict.FAILED for finding in findings)
    output.result(
        {"healthy": healthy, "checks": [finding._asdict() for finding in findings]},
        lambda: output.table(["Check", "Verdict", "Detail"], [list(finding) for finding in findings]),
    )
    return Exit.SUCCEEDED if healthy else Exit.FAILED
