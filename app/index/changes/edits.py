"""The types that describe the result of a comparison. Nothing here touches the database."""

from enum import StrEnum

import msgspec


class ChangeKind(StrEnum):
    ADDED = "ADDED"
    EDITED = "EDITED"
    REMOVED = "REMOVED"
    MOVED = "MOVED"
    RESTORED = "RESTORED"


class Significance(StrEnum):
    CONTENT = "CONTENT"
    TEMPLATE = "TEMPLATE"
    NOISE = "NOISE"


class BlockKind(StrEnum):
    """Each `app.index.documents.content.Kind` by name, and the title."""

    PARAGRAPH = "PARAGRAPH"
    HEADING = "HEADING"
    LIST_ITEM = "LIST_ITEM"
    TABLE_ROW = "TABLE_ROW"
    PREFORMATTED = "PREFORMATTED"
    QUOTE = "QUOTE"
    TITLE = "TITLE"


class EditKind(StrEnum):
    ADDED = "ADDED"
    REMOVED = "REMOVED"
    CHANGED = "CHANGED"
    MOVED = "MOVED"


class Edit(msgspec.Struct, omit_defaults=True):
    """One block that differs. A link that was added, removed or retargeted is followed by its target."""

    kind: EditKind
    section: str | None
    removed: str | None  # Its whole old text.
    added: str | None  # Its whole new text.
    significance: Significance = Significance.CONTENT  # As judged from this page alone.
    reason: str | None = None  # Why it is not CONTENT, as a sentence.
    region: str | None = None  # Where it stands, if outside the page's own text: "footer", "navigation"...
    block: BlockKind = BlockKind.PARAGRAPH
    # Hashes of 63 bits by which the same edit is known on other pages: of the whole block, and of its changed
    # words. 0 where the edit must never pass for a site's template.
    block_print: int = 0
    words_print: int = 0
    pages: int = 0  # On how many pages of the crawl it was made, where that makes it TEMPLATE.

    @property
    def judged(self) -> Significance:
        return Significance.TEMPLATE if self.pages else self.significance


class Comparison(msgspec.Struct):
    edits: list[Edit]  # In the page's order.
    size: int = 0  # The characters of the page's own text, on both sides together.
    truncated: bool = False  # A limit left edits out, or cut them short.
    has_unread_part: bool = False  # A part of the page's own text, or all of it, could not be compared.
    is_same: bool = False  # The two sides have the very same content.


class Same(msgspec.Struct):
    """A block of the page's own text that did not change."""

    section: str | None
    text: str
    block: BlockKind = BlockKind.PARAGRAPH


class SideBySide(msgspec.Struct):
    rows: list[Edit | Same]  # In the page's order.
    truncated: bool = False
