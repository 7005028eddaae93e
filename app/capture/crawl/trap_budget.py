"""Limits how far a crawl goes into calendars and search filters that show nothing new."""

import re
from collections.abc import Iterable, Sequence

from app.capture.crawl.traps import looks_like_calendar, month_of
from app.infra.network.pages import plain

MAX_IDLE_STEPS = 60
FREE_FILTERS = 2  # This many filters may always be combined, whatever the pages show.
_FEW_CHOICES = 3
_FILTERED_PAGE_STEPS = 20
_NEW_WORDS = 3
_NEW_NUMBERS = 10  # A clock and a page number alone add fewer than this.
_REMEMBERED = 100_000

_PAGING = re.compile(r"(?:[\w%-]*page[\w%]*|p|pg|start|offset|from|skip)=\d+", re.I)
_VALUES = re.compile(r",|\||%2C|%7C", re.I)

_CALENDAR = f"It lies more than {MAX_IDLE_STEPS} steps into a calendar that shows nothing new."
_FILTERS = "It is one more view of a filtered list that shows nothing new."


def may_be_generated(url: str) -> bool:
    return "?" in url or looks_like_calendar(url)


class TrapBudget:
    """Remembers the words and links of generated pages, to tell when one is idle: it shows nothing new.

    It starts empty when a crawl resumes, which costs some requests and loses no page.
    """

    def __init__(self) -> None:
        self._seen: set[int] = set()
        self._eventful_months: set[int] = set()

    def is_idle(self, url: str, words: Sequence[str], links: Iterable[str]) -> bool:
        """Whether the page may be generated, and has no words or links that earlier such pages lacked."""
        if not may_be_generated(url):
            return False
        if len(self._seen) > _REMEMBERED:
            self._seen.clear()
        elsewhere = {_address(link) for link in links if not looks_like_calendar(link)} - {_address(url)}
        is_new = (
            self._learn(elsewhere) > 0,
            self._learn(word for word in words if word.isalpha()) >= _NEW_WORDS,
            self._learn(word for word in words if not word.isalpha()) >= _NEW_NUMBERS,
        )
        if any(is_new) and (month := month_of(url)):
            self._eventful_months.add(month)
        return not any(is_new)

    def onward(self, page: str, steps: int, link: str, choices: int) -> tuple[int, str | None]:
        """Return the count of idle steps for a link on an idle page, and the reason to skip it, if any.

        `choices` is how many new links the page has to its own address with another query.
        """
        if looks_like_calendar(link):
            steps = self._calendar_steps(page, steps, link)
            return steps, _CALENDAR if steps > MAX_IDLE_STEPS else None
        if _address(link) != _address(page):
            return 0, None
        before, after = _filters(page), _filters(link)
        if after == before and len(after) >= FREE_FILTERS:
            steps += _FILTERED_PAGE_STEPS
            return steps, _FILTERS if steps > MAX_IDLE_STEPS else None
        refines = len(after) > len(before) or choices > _FEW_CHOICES
        return 0, _FILTERS if refines and len(after) > FREE_FILTERS else None

    def _calendar_steps(self, page: str, steps: int, link: str) -> int:
        here, there = month_of(page), month_of(link)
        if not (here and there):
            return steps + 1
        # In some archives a month lists only its days, and the days hold the content.
        if not self._eventful_months.isdisjoint(range(there - 3, there + 4)):
            return 0
        return steps + min(max(abs(there - here), 1), MAX_IDLE_STEPS // 2)

    def _learn(self, things: Iterable[str]) -> int:
        before = len(self._seen)
        self._seen.update(map(hash, things))
        return len(self._seen) - before


def views_among(page: str, links: Iterable[str]) -> int:
    address = _address(page)
    return sum(_address(link) == address for link in links)


def _address(url: str) -> str:
    return plain(url.partition("?")[0])


def _filters(url: str) -> set[str]:
    pairs = [pair for pair in plain(url).partition("?")[2].split("&") if not _PAGING.fullmatch(pair)]
    named = (pair.partition("=") for pair in pairs)
    return {f"{name}={value}" for name, _, values in named for value in _VALUES.split(values) if value}
