"""Run inside an installation, prints the packages that Perdure imports anywhere and that are not there."""

import ast
from importlib.util import find_spec
from pathlib import Path

import app

imported = set()
for package in ("app", "jobs", "migrations"):
    for file in (Path(app.__file__).parents[1] / package).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module)

missing = {top for name in imported if not find_spec(top := name.partition(".")[0])}
# zstd is `compression.zstd` from Python 3.14, and `backports.zstd` before.
if len(absent := missing & {"compression", "backports"}) == 1:
    missing -= absent
print(*sorted(missing - {"_typeshed"}))  # Only type checkers import that.
