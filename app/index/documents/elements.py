"""How each HTML element bears on the text of a page."""

from app.index.documents.content import Kind


def _names(names: str) -> frozenset[str]:
    return frozenset(names.split())


# These only pass their text on.
PHRASING = _names(
    "abbr acronym b bdi bdo big cite code data del dfn em font g i ins kbd mark math mi mn mo mrow ms "
    "mtext nobr picture q ruby s samp small strike strong svg tbody tfoot thead time tspan tt u "
    "var wbr"
)
# These show no text, or only as a fallback. Ruby readings would split the words that they annotate.
UNSEEN = _names(
    "-comment annotation annotation-xml audio canvas colgroup datalist defs desc iframe link meta "
    "metadata noembed noframes path rp rt rtc script source style symbol template title video"
)
KINDS = {
    **dict.fromkeys(["h1", "h2", "h3", "h4", "h5", "h6"], Kind.HEADING),
    **dict.fromkeys(["li", "dt", "dd"], Kind.LIST_ITEM),
    **dict.fromkeys(["pre", "xmp", "listing", "plaintext"], Kind.PREFORMATTED),
    "blockquote": Kind.QUOTE,
}
# These start and end a block.
BREAKING = _names(
    "address article aside caption center details dialog dir div dl fieldset figcaption figure footer "
    "form header hgroup hr legend main menu nav noscript ol option p search section summary table td text "
    "th tr ul"
).union(KINDS)
# Their classes ("header", "footer") place them within the text, not on the page.
NEVER_A_ZONE = frozenset([*KINDS, "tr", "th", "caption", "figcaption"]) - {"li"}
