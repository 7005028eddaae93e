"""Edits, their word marks, and diffs. All of it is plain text."""

from collections.abc import Sequence
from typing import Annotated

from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import View, argument, field, object_type, publish_enum, resolver
from app.index.changes.compare import marks_of
from app.index.changes.edits import BlockKind, Edit, EditKind, Same, SideBySide, Significance
from app.index.changes.queries import of_significance
from app.index.changes.summary import reason_for
from app.index.changes.word_diff import Mark, Run
from app.infra.parsers.pool import ParserPool

publish_enum(
    Significance,
    "How much a change or an edit matters.",
    CONTENT="It is in what the page itself says.",
    TEMPLATE="It is in what surrounds that, such as a menu or a footer, or was made across the site.",
    NOISE="It is in markup, or in what differs at every visit, such as a counter.",
)
publish_enum(
    EditKind,
    "What happened to a block of text.",
    ADDED="It is new.",
    REMOVED="It is gone.",
    CHANGED="Some of its words or links differ.",
    MOVED="It stands elsewhere on the page.",
)
publish_enum(
    BlockKind,
    "What a block of text is.",
    PARAGRAPH="Running text.",
    HEADING="The heading of a section.",
    LIST_ITEM="One item of a list.",
    TABLE_ROW="One row of a table, its cells joined by ` | `.",
    PREFORMATTED="Text that keeps its line breaks and indentation.",
    QUOTE="A quotation.",
    TITLE="The page's title.",
)
publish_enum(
    Mark, "Which side of an edit has some words.", SAME="Both.", REMOVED="The old.", ADDED="The new."
)

EditClasses = Annotated[
    list[Significance] | None,
    argument("Those of these significances; if not given, those as significant as the whole."),
]


def parsers_of(info: Info) -> ParserPool:
    assert info.context.parsers
    return info.context.parsers


@object_type("A stretch of plain text within an edit.")
class MarkedRunType(View[Run]):
    text: str = field("The text, which is never markup.")
    mark: Mark = field("Which side has it.")


@object_type("One block of text that was added, removed, rewritten or moved.")
class EditType(View[Edit]):
    kind: EditKind = field("What happened to it.")
    section: str | None = field("The heading under which it stands.")
    removed: str | None = field(
        "Its whole old text; null if it is new. A changed link is followed by its target."
    )
    added: str | None = field(
        "Its whole new text; null if it is gone. A changed link is followed by its target."
    )
    region: str | None = field("Where it stands, such as `footer`; null within the page's own text.")
    block: BlockKind = field("What kind of block it is.")

    @resolver("How much it matters.")
    def significance(self) -> Significance:
        return self.row.judged

    @resolver("Why it is not CONTENT.")
    def reason(self) -> str | None:
        return reason_for(self.row)

    @resolver("On how many pages of the crawl the same edit was made; null unless that makes it TEMPLATE.")
    def page_count(self) -> int | None:
        return self.row.pages or None

    @resolver(
        "Both texts as one. Without its ADDED runs it is the old, and without its REMOVED runs the new."
    )
    async def marks(self, info: Info) -> list[MarkedRunType]:
        runs = await info.context.batch(
            marks_of, (self.row.removed, self.row.added), lambda pairs: parsers_of(info).run(marks_of, pairs)
        )
        return list(map(MarkedRunType, runs))


@object_type("One block of a whole page: either `unchanged` text, which a viewer may fold, or an `edit`.")
class DiffBlockType(View[Edit | Same]):
    section: str | None = field("The heading under which it stands.")
    block: BlockKind = field("What kind of block it is.")

    @resolver("Its text, if that is the same on both sides.")
    def unchanged(self) -> str | None:
        return self.row.text if isinstance(self.row, Same) else None

    @resolver("How it differs, if it does. Edits of every significance appear.")
    def edit(self) -> EditType | None:
        return EditType(self.row) if isinstance(self.row, Edit) else None


@object_type("A whole page, with its edits amid the rest of its own text.")
class DiffType(View[SideBySide]):
    truncated: bool = field("Whether a limit left blocks out, or cut them short.")

    @resolver("Its blocks, in the page's order.")
    def blocks(self) -> list[DiffBlockType]:
        return list(map(DiffBlockType, self.row.rows))


def shown(
    edits: list[Edit], wanted: Sequence[Significance] | None, whole: Significance | None
) -> list[EditType]:
    return [EditType(edit) for edit in of_significance(edits, wanted or [whole])]
