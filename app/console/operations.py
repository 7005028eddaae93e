"""The published named operations, each with the fragments that it needs."""

from functools import lru_cache
from pathlib import Path

from graphql import parse, print_ast, separate_operations, strip_ignored_characters

_APP = Path(__file__).parents[1]
# A wheel carries the folder inside the package.
CONTRACT = _APP / "_graphql" if (_APP / "_graphql").is_dir() else _APP.parent / "graphql"


def named_operations() -> dict[str, str]:
    files = (file for file in sorted(CONTRACT.glob("*.graphql")) if file.stem != "schema")
    return {name: text for file in files for name, text in _separated(file.read_text()).items()}


@lru_cache(maxsize=64)
def _separated(source: str) -> dict[str, str]:
    parts = separate_operations(parse(source))
    return {name: strip_ignored_characters(print_ast(document)) for name, document in parts.items()}
