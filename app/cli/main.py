"""The entry point: finds the command, and turns each failure into one sentence and an exit status."""

import gc
import importlib
import io
import os
import pkgutil
import signal
import sys
from itertools import takewhile

import click

from app.cli import commands, output
from app.cli.command import Group
from app.cli.exit_codes import Exit, Interrupted
from app.infra.errors import ErrorCode, Invalid, PerdureError
from app.infra.gc_tuning import collect_less_often


class _Root(Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_modules())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if module := _modules().get(cmd_name):
            found: click.Command = importlib.import_module(f"{commands.__name__}.{module}").cli
            found.name = cmd_name
            return found
        return None


def _modules() -> dict[str, str]:
    """Maps command names to modules: `sign-in` is in `sign_in`, and `import` is in `import_`."""
    names = sorted(module.name for module in pkgutil.iter_modules(commands.__path__))
    return {name.rstrip("_").replace("_", "-"): name for name in names}


@click.group("perdure", cls=_Root, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="perdure", message="Perdure %(version)s")
def root() -> None:
    """Archive the web, search it, and see what really changed.

    New here? `perdure demo` gives you something to explore, and `perdure serve` starts the server.
    """


def main() -> None:
    collect_less_often()
    # Pydantic would read the metadata of every installed package, in search of plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    status = _status_of(sys.argv[1:])
    gc.freeze()  # Spares the exit a walk through every module.
    sys.exit(status)


def _status_of(arguments: list[str]) -> int:
    # This is decided before parsing, so that a mistake in the arguments is reported as JSON too.
    output.use_json("--json" in takewhile(lambda argument: argument != "--", arguments))
    try:
        return root.main(arguments or ["--help"], "perdure", standalone_mode=False) or Exit.SUCCEEDED
    except click.ClickException as error:
        hint = f" See `{ctx.command_path} --help`." if (ctx := getattr(error, "ctx", None)) else ""
        message = error.format_message()
        output.fail(message + ("" if message.endswith((".", "?", "?)")) else ".") + hint, ErrorCode.INVALID)
        return Exit.WRONG_USAGE
    except PerdureError as error:
        output.fail(str(error), error.code, error.field)
        return Exit.WRONG_USAGE if isinstance(error, Invalid) else Exit.FAILED
    except (Interrupted, click.Abort) as error:
        stop = error if isinstance(error, Interrupted) else Interrupted(signal.SIGINT)
        output.fail(str(stop), "INTERRUPTED")
        return stop.status
    except Exception as error:
        output.fail(f"Perdure met a fault of its own ({error!r}); please report what follows.", "INTERNAL")
        raise
