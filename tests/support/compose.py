"""Reads compose.yaml, and runs its services as plain processes."""

import json
import re
from contextlib import contextmanager
from pathlib import Path

import yaml

from tests.support.commands import Perdure

ROOT = Path(__file__).parents[2]
_VARIABLE = re.compile(r"\$\{(\w+):([-?])([^}]*)\}")


def services(**variables):
    """As Compose fills them in. A required variable that is not given raises KeyError."""

    def value(match):
        name, operator, default = match.groups()
        return str(variables[name] if operator == "?" else variables.get(name, default))

    return yaml.safe_load(_VARIABLE.sub(value, (ROOT / "compose.yaml").read_text()))["services"]


class Container:
    """A service's command and settings. `places` replace what only exists inside Docker's network."""

    def __init__(self, service, log, **places):
        given = {name.removeprefix("PERDURE_").lower(): v for name, v in service["environment"].items()}
        self.perdure = Perdure(**given | places)
        self.service, self.log, self.process = service, log, None

    @contextmanager
    def running(self):
        program, *arguments = self.service["command"]
        assert program == "perdure"
        with self.log.open("w") as out, self.perdure.started(*arguments, stdout=out, stderr=out) as process:
            self.process = process
            yield self

    def is_healthy(self):
        form, program, *arguments = self.service["healthcheck"]["test"]
        assert (form, program) == ("CMD", "perdure")
        return self.perdure.run(*arguments).returncode == 0

    def logged(self, event, **fields):
        """Fails unless every line so far is JSON."""
        lines = map(json.loads, self.log.read_text().split("\n")[:-1])
        return [line for line in lines if ({"event": event} | fields).items() <= line.items()]
