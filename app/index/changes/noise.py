"""Recognises text that changes without an edit: date stamps, relative times, counters and tokens.

Each is recognised by its wording and by standing apart from prose. A date or number alone is never enough.
"""

import re
from collections.abc import Callable

from app.index.documents.content import Kind

MASK = "\ufffc"
_LINE_CHARS = 250  # Stamps and counters stand in blocks shorter than this.
_STAMP_CHARS = 90

_MONTH = (
    r"(?:jan(?:uary|uar|vier|uari)?|feb(?:ruary|ruar|rero|ruari|braio)?|mar(?:ch|s|zo|ço|ec)?|apr(?:il|ile)?"
    r"|ma[yi]o?|jun[eio]?|jul[yi]?|aug(?:ust|ustus)?|sep(?:t|tember|tembre|tiembre)?|o[ck]t(?:ober|obre|ubre)?"
    r"|nov(?:ember|embre|iembre|embro)?|de[cz](?:ember|embro)?|février|avril|juin|juillet|août|décembre|märz"
    r"|enero|abril|ju[nl][ih]o|agosto|dic(?:iembre|embre)?|gennaio|maggio|giugno|luglio|settembre|ottobre"
    r"|maart|mei|janeiro|fevereiro|setembro|outubro)\b\.?"
)
_WEEKDAY = (
    r"(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?|(?:lun|mar|mercre|jeu|vendre|same)di"
    r"|dimanche|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch)\b[.,]*\s+"
)
_DAY = r"\d{1,2}(?:st|nd|rd|th|er|\.)?"
_TIME = (
    r"(?:\d{1,2}[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s?[ap]\.?m\b\.?)?|\d{1,2}(?:\.\d\d)?\s?[ap]m\b)"
    r"(?:\s?(?-i:Z|UTC|[A-Z]{1,3}T)\b)?(?:\s?[+-]\d\d:?(?:\d\d)?)?"
)
_DATE = (
    rf"(?:{_WEEKDAY})?(?:\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/]\d\d?[-/]\d\d(?:\d\d)?|\d\d?\.\s?\d\d?\.\s?\d{{4}}"
    rf"|\d{{4}}-{_MONTH}-\d\d?|{_DAY}[ -](?:de |of )?{_MONTH}(?:,?[ -](?:de )?\d{{4}})?"
    rf"|{_MONTH} (?:\d{{4}}|{_DAY}(?: {_TIME})?(?:,? \d{{4}})?)|\d{{4}} ?[年년] ?\d\d? ?[月월] ?\d\d? ?[日일])"
)
_MOMENT = re.compile(
    rf"(?<![0-9a-z])(?:{_DATE}(?:(?:T|,? (?:at |à |um |- )?){_TIME})?|{_TIME}(?:,? (?:on )?{_DATE})?)(?!\d)",
    re.I,
)
_APART = r"(?:^|(?<=[|·•(\[\u2013—\ufffc])\s*|(?<=[.,;-])\s+)"
_SUBJECT = r"(?:(?:this |the )?(?:page|document|documentation|site|website|file|article|content) (?:was )?)?"
_UPDATED = re.compile(
    r"\b(?:last[ -](?:updated?|modified|modification|changed?|edited|reviewed|revised|built|generated"
    r"|published|checked|refreshed)|date (?:modified|updated|de modification)|next review"
    r"|derni[eè]re (?:mise à jour|modification)|zuletzt (?:aktualisiert|geändert|bearbeitet)"
    r"|letzte (?:änderung|aktualisierung)|[úu]ltim[ao] (?:actualización|modificación|atualização|modifica"
    r"|aggiornamento)|laatst (?:bijgewerkt|gewijzigd)|senast uppdaterad|sist oppdatert|ostatnia aktualizacja"
    r"|последнее (?:обновление|изменение))\b|最終更新|最[后後]更新|更新日|更新时间|최종 (?:수정|업데이트)"
    rf"|{_APART}{_SUBJECT}(?:updated|modified|generated|retrieved|accessed|printed|mise? à jour|stand:"
    r"|aktualisiert|actualizado|atualizado|aggiornato|bijgewerkt|обновлено|today is"
    r"|(?:current|server|local) (?:date|time))"
    rf"(?=[\s:,]*(?:(?:on|at|le|am|el|em|il|op)\b[\s:]*)?(?:\d|{_MONTH}|{_WEEKDAY}|today|yesterday))",
    re.I,
)
_BUILT = re.compile(
    rf"{_APART}{_SUBJECT}(?:(?:auto(?:matically )?-?)?(?:generated|rendered) (?:on|by|at|with|using|from|for)\b"
    r"|(?:built|created|made) (?:with|using)\b|built (?:on|at)\b|powered by\b|build(?: id| date| time)?:"
    r"|\$(?:id|date|revision):)",
    re.I,
)
_VERSION = re.compile(r"\bv?\d+(?:\.\d+)+[\w+-]*|\b(?=[a-f]*\d)[0-9a-f]{7,40}\b")
_STAMP_END = re.compile(r"(?<=[^\W\d]{5})\.\s|(?<=\d{4})[.:]\s|[;|·•]")
_UNIT = r"(?:s|m|h|d|w|mo|(?:sec(?:ond)?|min(?:ute)?|hr|hour|day|week|month|yr|year)s?)"
_RELATIVE = re.compile(
    rf"\b(?:(?:about|over|almost|less than) )?(?:(?:\d+ ?|an? |one |a few ){_UNIT},? )+ago\b|\bjust now\b"
    rf"|\b(?:today|yesterday)(?:,? (?:at )?{_TIME}|\s*(?=$|[|·•]))"
    r"|\b(?:il y a|vor|hace|há) (?:\d+|une?a?|eine[mr]) (?:se[ckg]|minut|heure|stunde|hora|jour|tag|d[ií]a"
    r"|semaine|semana|woche|mois|monat|mes|an|jahr|año)\w*"
    r"|\b\d+ \w+ (?:fa|geleden|sedan|temu|назад)\b|\d+ ?(?:秒|分钟?|時間|小时|日|天)前",
    re.I,
)
_COUNTED = (
    r"(?:(?:page ?)?views?|hits|reads|visits|visitors|likes?|shares|comments?|repl(?:y|ies)|followers"
    r"|downloads|stars|forks|votes|reviews|ratings|vues|commentaires|aufrufe|kommentare|visitas|comentarios)"
)
_COUNT = r"\d[\d,.]*+(?: \d{3})*+ ?[km]?"
_COUNTER = re.compile(
    rf"(?:{_APART}|(?<=\d{{4}}) )(?:(?:(?:{_COUNT}|no ) ?{_COUNTED}\b ?)+|{_COUNTED}(?:: ?| \(){_COUNT}\)?"
    rf"|(?:viewed|read|downloaded):? {_COUNT} ?times|\d+[ -]min(?:ute)?s? read)(?=\s*(?:$|[|·•)\ufffc]|- ))"
    rf"|\b(?:you are visitor|visitor (?:number|no\.?))[ #:]*{_COUNT}|\bhas been (?:viewed|accessed) {_COUNT} ?times"
    rf"|\b{_COUNT} ?(?:people|users?|guests?|members?|visitors?) (?:are )?(?:online|viewing|watching)\b",
    re.I,
)
_TOKEN = re.compile(
    r"\b(?:(?:request|ray|trace|session|correlation|visitor|support)[ _-]?(?:id|token)|csrf[ _-]?token|nonce"
    r"|your ip(?: address)?(?: is)?)[\s:=#]+(?=[\w.:+/=-]{0,100}\d)[\w.:+/=-]{6,}"
    r"|\b(?:generated|rendered|loaded|served|executed|created) in \d[\d.,]* ?(?:ms|s|(?:milli)?sec(?:ond)?s?)\b"
    r"|^(?:what is )?\d\d? ?[+x-] ?\d\d? ?(?:= ?\??|\?)[ *]*$",
    re.I,
)
_COPYRIGHT = re.compile(r"(?:©|\(c\)|\bcopyright\b)[^\d]{0,30}\d{4}(?:\s?[-\u2013,]\s?\d{2,4})*", re.I)
_YEARS = re.compile(r"\d[\d\s,\u2013-]*")
_CLOCK = re.compile(r"\d:\d\d:\d\d")
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("“”„«»", '"')
    | dict.fromkeys("\u2010\u2011\u2013—", "-")
    | {"…": "..."}
)
_SPACE = re.compile(r"(?<!\d)\s+|\s+(?!\d)")


def squeezed(text: str) -> str:
    """Returns the text in plain punctuation, with no spaces except between numbers."""
    return _SPACE.sub("", " ".join(text.translate(_TYPOGRAPHY).split()))


def mask_dates(text: str) -> str:
    """Replaces each date and time with MASK."""
    return _MOMENT.sub(MASK, text)


def _within(cue: re.Pattern[str], text: str, mask: Callable[[str], str]) -> str:
    """Mask what follows each cue, as far as the end of its phrase."""
    for found in reversed(list(cue.finditer(text))):
        start = found.end()
        stop = _STAMP_END.search(text, start + 3, start + _STAMP_CHARS)
        end = stop.start() if stop else start + _STAMP_CHARS
        text = text[:start] + mask(text[start:end]) + text[end:]
    return text


def _stamps(text: str) -> str:
    if _CLOCK.search(text) and _MOMENT.fullmatch(text) and len(text) > len("00:00:00 am"):
        return MASK
    text = _within(_UPDATED, text, lambda rest: _MOMENT.sub(MASK, _RELATIVE.sub(MASK, rest), count=1))
    return _within(_BUILT, text, lambda rest: _VERSION.sub(MASK, mask_dates(rest)))


def _relative_times(text: str) -> str:
    is_sentence = text.endswith((".", "!", "?")) and text.count(" ") > 6
    return text if is_sentence else _RELATIVE.sub(MASK, text)


def _copyright_years(text: str) -> str:
    return _COPYRIGHT.sub(lambda notice: _YEARS.sub(MASK, notice[0]), text)


def _counters(text: str) -> str:
    return _COUNTER.sub(MASK, text)


_MASKS: list[tuple[Callable[[str], str], str]] = [
    (_stamps, "Only a stamp of when or how the page was made differs."),
    (_relative_times, "Only a time that is counted from now differs."),
    (_counters, "Only a counter differs."),
    (lambda text: _TOKEN.sub(MASK, text), "Only a token or a timing of this request differs."),
    (_copyright_years, "Only a copyright year differs."),
]
_LABELS = re.compile(rf"{_SUBJECT}|\b(?:on|at|le|am|posted|date)\b", re.I)


def noise_reason(old: str, new: str, kind: Kind) -> str | None:
    """Says why the difference between two texts is noise, or returns None if it is an edit.

    One text may be empty.
    """
    if kind is Kind.PREFORMATTED:  # In code, every character may matter.
        return None
    if old and new and squeezed(old) == squeezed(new):
        return "Only spacing or the style of punctuation differs."
    if max(len(old), len(new)) > _LINE_CHARS:
        return None
    for mask, reason in _MASKS:
        if mask is _counters and kind in (Kind.TABLE_ROW, Kind.LIST_ITEM) and _is_allowance(old or new, kind):
            continue
        masked = mask(old), mask(new)
        if masked != (old, new):
            old, new = masked
            if squeezed(old) == squeezed(new) or not (_says_more(old) or _says_more(new)):
                return reason
    return None


def _is_allowance(text: str, kind: Kind) -> bool:
    """Whether a count may be a figure in a table, or what a price plan includes: "5,000 downloads"."""
    return kind is Kind.TABLE_ROW or "00 " in text


def _says_more(masked: str) -> bool:
    """Whether a text is more than its masks and their labels."""
    if MASK not in masked:
        return bool(masked)
    return any(
        map(str.isalnum, _LABELS.sub("", _UPDATED.sub("", masked.replace(MASK, " 0\0")).replace("0\0", "")))
    )
