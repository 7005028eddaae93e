"""Whatever the manual names or links to is there."""

import re

from app.infra.settings import PREFIX, Settings
from tests.support.manual import PAGES, ROOT, found_in_pages, prose, shell_lines, spans, text

_PATH = re.compile(
    r"(?<![\w/.-])(?:app|jobs|tests|graphql|migrations|benchmarks|chaos|examples|docs|\.ci)/[\w./-]*"
)
_IDENTIFIER = re.compile(r"\b(?:[A-Z]?[a-z]+(?:[A-Z][a-z]+)+|[a-z]+(?:_[a-z]+)+)\b(?!\.py)")
# Tests count, since they spell out the names in other services' replies, and those of metrics.
_SOURCE_FOLDERS = (
    "app",
    "jobs",
    "graphql",
    "migrations",
    "chaos",
    "benchmarks",
    "tests/app",
    "tests/jobs",
    "tests/support",
)
_NOT_OURS = {
    *("ChangeMessageVisibility", "DeleteMessage", "ReceiveMessage"),  # SQS
    *("deletedRecord", "descriptiveMetadata", "namePart"),  # OAI-PMH, LIDO and MODS
    "haReplay",  # HealthArchive
}


def links(page):
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in link]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_every_relative_link_and_anchor_resolves():
    assert [(page, link) for page, link in found_in_pages(links) if not resolves(ROOT / page, link)] == []


def test_the_readme_lists_every_page():
    index = text(ROOT / "README.md").partition("## Documentation")[2]
    listed = {ROOT / link for link in re.findall(r"\]\(([^)#]+)\)", index)}
    assert set(PAGES) - listed == {ROOT / "README.md"}


def test_every_setting_is_real():
    real = {PREFIX + name.upper() for name in Settings.model_fields}
    named = found_in_pages(lambda page: re.findall(rf"{PREFIX}\w+\b(?!\*)", text(page)))
    assert [(page, name) for page, name in named if name not in real] == []


def test_every_source_path_exists():
    named = found_in_pages(lambda page: _PATH.findall(" ".join([*spans(page), *shell_lines(page)])))
    assert [(page, path) for page, path in named if not (ROOT / path).exists()] == []


def test_every_field_option_and_class_is_in_the_source():
    files = [file for folder in _SOURCE_FOLDERS for file in (ROOT / folder).rglob("*")]
    source = " ".join(text(file) for file in files if file.suffix in (".py", ".js", ".sql", ".graphql"))
    words = set(re.findall(r"\w+", source))

    def is_known(name):
        # Fields of the API and of JSON are spelt with underscores where they are declared.
        declared = re.sub("[A-Z]", lambda capital: "_" + capital[0].lower(), name)
        head, _, rest = name.partition("_")
        is_composed = f"{head}_{{" in source and rest in words  # As in f"verify_{name}".
        return is_composed or bool({name, declared, f"perdure_{name}"} & words)

    named = found_in_pages(lambda page: _IDENTIFIER.findall(" ".join(spans(page))))
    unknown = {(page, name) for page, name in named if not is_known(name)}
    assert sorted((page, name) for page, name in unknown if name not in _NOT_OURS) == []


def test_the_readme_repeats_only_figures_that_were_measured():
    figure = re.compile(r"(?<![\w.,])\d[\d.,]*(?= (?:ms|s|MB|GB|times)\b)")
    measured = set(re.findall(r"\d+(?:[.,]\d+)*", text(ROOT / "docs/figures.md")))
    repeated = set(figure.findall(prose(ROOT / "README.md")))
    assert repeated
    assert repeated - measured == set()
