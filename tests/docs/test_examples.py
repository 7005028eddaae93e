"""The manual's examples, held against the real commands, schema and declarations."""

import io
import re
import shlex
from itertools import takewhile

import click
import pytest
from graphql import build_schema, parse, validate

from app.capture.sources.declarations import read_declarations
from app.cli.main import root
from tests.support.manual import ROOT, blocks, found_in_pages, shell_lines, spans

_COMMAND = re.compile(r"(?:^|\s|bin/)perdure (.*)")


def examples(page):
    for line in shell_lines(page):
        if match := _COMMAND.search(line.partition("  #")[0]):
            words = shlex.split(re.sub(r"\$\(.*?\)", "OUTPUT", match[1]), comments=True)
            yield list(takewhile(lambda word: word not in ("|", ">", "&&", "&"), words))


def mentions(page):
    return [shlex.split(span)[1:] for span in spans(page) if span.startswith("perdure ")]


def check(words, *, whole):
    """Parses without running, or opening files. A mention in prose need not be whole."""
    command, context = root, click.Context(root, **root.context_settings)
    while isinstance(command, click.Group):
        if words and not words[0].startswith("-"):
            name, *words = words
        elif "list" in command.list_commands(context):
            name = "list"
        else:
            break
        if (command := command.get_command(context, name)) is None:
            raise click.UsageError(f"No such command: {name}")
        context = click.Context(command, context, name, **command.context_settings)
    values, extra, _ = command.make_parser(context).parse_args(list(words))
    if extra:
        raise click.UsageError(f"Unexpected arguments: {extra}")
    for parameter in command.get_params(context):
        value = values.get(parameter.name)
        typed = [
            one for one in (value if isinstance(value, list | tuple) else [value]) if isinstance(one, str)
        ]
        if whole and parameter.required and not typed:
            raise click.MissingParameter(param=parameter)
        if isinstance(parameter.type, click.Choice):
            for one in typed:
                parameter.type.convert(one, parameter, context)


def faults(found, *, whole):
    for page, words in found:
        try:
            check(words, whole=whole)
        except click.UsageError as error:
            yield f"{page}: perdure {shlex.join(words)}: {error.format_message()}"


def flags_of(command, context):
    for parameter in command.get_params(context):
        yield from (*parameter.opts, *parameter.secondary_opts)
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            inner = command.get_command(context, name)
            yield from flags_of(inner, click.Context(inner, context, name, **inner.context_settings))


def test_every_command_in_an_example_parses():
    assert list(faults(found_in_pages(examples), whole=True)) == []


def test_every_command_in_the_prose_exists():
    assert list(faults(found_in_pages(mentions), whole=False)) == []


@pytest.mark.parametrize(
    "line",
    [
        "crwal",
        "jobs stop 1",
        "crawl --max-page 5",
        "archive x --visibility all",
        "jobs show",
        "jobs show 1 2",
    ],
)
def test_a_wrong_example_is_noticed(line):
    assert list(faults([("page", line.split())], whole=True))


def test_every_flag_in_the_prose_exists():
    real = set(flags_of(root, click.Context(root, **root.context_settings)))
    named = found_in_pages(lambda page: [re.split("[ =]", s)[0] for s in spans(page) if s.startswith("--")])
    # The flags on the page of figures are those of the benchmarks.
    assert [(page, flag) for page, flag in named if flag not in real and page.name != "figures.md"] == []


def test_every_graphql_example_is_valid():
    def operations(page):
        yield from blocks(page, "graphql")
        yield from (words[1] for words in examples(page) if words[0] == "query")
        yield from re.findall(r'"query": "(.*?)"', "\n".join(shell_lines(page)))

    schema = build_schema((ROOT / "graphql/schema.graphql").read_text("utf-8"))
    found = found_in_pages(operations)
    assert [(page, error) for page, one in found for error in validate(schema, parse(one))] == []


def test_every_declaration_of_a_source_is_accepted(monkeypatch):
    for _, example in found_in_pages(lambda page: blocks(page, "toml")):
        for variable in re.findall(r"\$\{(\w+)\}", example):
            monkeypatch.setenv(variable, "whsec_" + "A" * 32)
        assert read_declarations(io.BytesIO(example.encode()))


def test_every_make_target_exists():
    def targets(page):
        for line in (*shell_lines(page), *spans(page)):
            if line.startswith("make "):
                yield from (word for word in shlex.split(line, comments=True)[1:] if word[0].islower())

    real = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text("utf-8"), re.M)
    assert [(page, target) for page, target in found_in_pages(targets) if target not in real] == []
