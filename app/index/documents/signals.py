"""Guesses an element's place on the page from its tag, role, id and classes."""

import re
from enum import Enum, auto
from functools import lru_cache

Attributes = dict[str, str | None]


class Signal(Enum):
    """A suggestion only: `regions` weighs it against what the element turns out to hold."""

    MAIN = auto()
    ARTICLE = auto()
    NAVIGATION = auto()
    NAMED_NAVIGATION = auto()
    NAMED_MENU = auto()
    DISCLOSURE = auto()  # A button that unfolds something, and often is its heading.
    HEADER = auto()
    FOOTER = auto()
    PAGE_HEADER = auto()
    PAGE_FOOTER = auto()
    ASIDE = auto()
    RELATED = auto()
    BANNER = auto()
    NAMED_COOKIES = auto()
    CONTROL = auto()
    NAMED_CONTROL = auto()
    FORM = auto()
    HIDDEN = auto()


_BY_TAG = {
    "main": Signal.MAIN,
    "article": Signal.ARTICLE,
    "nav": Signal.NAVIGATION,
    "header": Signal.HEADER,
    "footer": Signal.FOOTER,
    "aside": Signal.ASIDE,
    "dialog": Signal.BANNER,
    "noscript": Signal.HIDDEN,
    "form": Signal.FORM,
    **dict.fromkeys(["button", "select", "textarea", "search"], Signal.CONTROL),
}
SIGNALLING_TAGS = frozenset(_BY_TAG)

_BY_ROLE = {
    "main": Signal.MAIN,
    "article": Signal.ARTICLE,
    "banner": Signal.PAGE_HEADER,
    "contentinfo": Signal.PAGE_FOOTER,
    "complementary": Signal.ASIDE,
    **dict.fromkeys(["navigation", "menu", "menubar"], Signal.NAVIGATION),
    **dict.fromkeys(["dialog", "alertdialog"], Signal.BANNER),
    **dict.fromkeys(["search", "toolbar", "button", "tooltip", "listbox", "tablist"], Signal.CONTROL),
}

# Each is matched against one id or class, written as lower-case words with hyphens. The first match wins.
_WHOLE_SITE = "(site|global|main|top|bottom|primary|app|body)"
_NAMES = {
    Signal.BANNER: r"\b((cookies?|gdpr|consent|privacy)-?(banner|bar|notice|consent|pop-?up|dialog|modal"
    r"|overlay|message|warning|law|notification|manager|alert)|(banner|alert|notice)-cookies?"
    r"|onetrust|cookiebot|didomi|tarteaucitron|usercentrics|cc-window)\b"
    r"|\b(modal|pop-?up|announcement-?bar|promo-?(bar|banner))$",
    Signal.NAMED_COOKIES: r"\b(cookies?|consent|gdpr)\b",
    Signal.NAMED_NAVIGATION: r"\b((top|side|sub|main|site|global|left|right)?nav(bar|igation|header|footer"
    r"|links?|menu)?|bread-?crumbs?|pagination|pager|skip-?(links?|to|nav)|(lang|language)-(switch|select)\w*)\b",
    Signal.PAGE_FOOTER: rf"^(\w+-)?({_WHOLE_SITE}|page)-?footer\b",
    Signal.PAGE_HEADER: r"^(\w+-)?(site|global)-?header\b|^(masthead|top-?bar)$",
    Signal.FOOTER: r"^(?!.*\b(card|panel|table|box|modal|post|entry|article|quote|blockquote|section)\b)"
    r".*footer\b|^(copyright|colophon)$",
    Signal.HEADER: rf"^({_WHOLE_SITE}-?)?header(-?(wrap|wrapper|container|inner|top))?$",
    Signal.RELATED: r"\b((related|recommended|popular|trending|recent)-?(posts?|articles?|stories|content"
    r"|news|items?|pages)|read-next|more-stories|advert|advertisement|adsbygoogle|ad-(slot|unit|container))\b"
    r"|^(related|ads)$",
    Signal.ASIDE: r"\b(sphinx)?side-?bar\b",
    Signal.NAMED_CONTROL: r"\b(tool-?bar|search-?(box|form|bar)|(social-?)?(share|sharing)"
    r"(?=$|-(buttons?|links?|bar|tools|icons?|this))|social-(links|icons)|back-?to-?top)\b"
    r"|\bfeedback(-(form|widget|buttons?))?$",
    Signal.NAMED_MENU: r"menu(bar)?\b",
}
_PATTERNS = [(re.compile(pattern), signal) for signal, pattern in _NAMES.items()]
_ANY_NAME = re.compile(
    "cookie|gdpr|consent|privacy|onetrust|didomi|tarteau|usercentrics|cc-|modal|pop|announce|promo|nav|crumb"
    "|pag[ei][rn]|skip|lang|footer|header|masthead|bar|copyright|colophon|related|recommended|trending|recent"
    "|next|stories|ad[sv-]|search|shar|social|totop|to-top|feedback|menu"
)
# These describe a layout or a state ("has-sidebar", "nav-open", "md:top-header"), not the element itself.
_MODIFIER = re.compile(r"\b(has|with|without|no|is|after|below|under|beside|not|layout|tag|category)-|[:\[/]")
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|_+")
_NOT_DISPLAYED = re.compile(r"display\s*:\s*none", re.I)
_UNFOLDS = re.compile(r"tab|panel|accordion|collaps|answer|faq|slide|spoiler|detail|more", re.I)


def signal_of(tag: str, attributes: Attributes) -> Signal | None:
    classes = attributes.get("class")
    if tag == "button" and "aria-expanded" in attributes and "aria-haspopup" not in attributes:
        return Signal.DISCLOSURE
    if (role := attributes.get("role")) and (signal := _BY_ROLE.get(role.strip().lower())):
        return signal
    named = _named(classes) if classes else None
    if named is None and (name := attributes.get("id")) and not _is_anchor(name, tag, classes):
        named = _named(name)
    by_tag = _BY_TAG.get(tag)
    if by_tag in (Signal.MAIN, Signal.NAVIGATION, Signal.CONTROL, Signal.BANNER):
        return by_tag
    if by_tag and named not in (Signal.BANNER, Signal.PAGE_FOOTER, Signal.PAGE_HEADER, Signal.RELATED):
        return by_tag
    return named or (Signal.HIDDEN if is_hidden(attributes) else None)


def _is_anchor(name: str, tag: str, classes: str | None) -> bool:
    """Whether an id is made from the words of the text, which may well be about navigation or cookies."""
    return tag in ("section", "li", "p") or name.count("-") > 3 or (classes or "").startswith("sect")


def is_hidden(attributes: Attributes) -> bool:
    """Whether the element is not shown, and is no tab or fold that a reader can open."""
    if "hidden" not in attributes and not (
        (style := attributes.get("style")) and _NOT_DISPLAYED.search(style)
    ):
        return False
    if attributes.get("hidden") == "until-found" or "aria-labelledby" in attributes:
        return False
    return not any(_UNFOLDS.search(attributes.get(name) or "") for name in ("role", "class", "id"))


@lru_cache(maxsize=4096)
def _named(names: str) -> Signal | None:
    if not _ANY_NAME.search(names.lower().replace("_", "-")):  # Most names say nothing: leave quickly.
        return None
    words = [name for name in _WORD_BREAK.sub("-", names[:500]).lower().split() if not _MODIFIER.search(name)]
    return next((signal for pattern, signal in _PATTERNS if any(map(pattern.search, words))), None)
