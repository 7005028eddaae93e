"""A failed record as text to edit, and the edited text as bytes to store."""

import re

from app.documents.charset import decode, effective_charset
from app.errors import Invalid, LimitReached, PerdureError
from app.harvests.records import check_record

MAX_BYTES = 10**7

_DECLARATION = re.compile(r"\A[\ufeff\s]*(<\?xml\s[^>]*\?>\s*)?")


def text_of(content: bytes) -> str:
    return decode(content, effective_charset(content, None))


def checked_correction(xml: str | bytes) -> bytes:
    """In UTF-8 and without a declaration, which after editing may name an encoding that is no longer true."""
    if len(xml) > MAX_BYTES:
        raise LimitReached(
            f"The correction is over {MAX_BYTES // 10**6} MB; give just the one record.", "xml"
        )
    text = _DECLARATION.sub("", _whole_text(xml) if isinstance(xml, bytes) else xml)
    if not text:
        raise Invalid("The correction is empty; give the whole record's XML.", "xml")
    correction = text.encode(errors="surrogatepass")
    try:
        check_record(correction)
    except PerdureError as error:
        raise Invalid(f"The correction cannot be stored. {str(error).rstrip('.')}.", "xml") from None
    return correction


def _whole_text(content: bytes) -> str:
    text = text_of(content)
    # One that was in the record as it came is spelt out, in UTF-8 or as a pair of bytes.
    spelt = sum(content.count("\ufffd".encode(name)) for name in ("utf-8", "utf-16-le", "utf-16-be"))
    if text.count("\ufffd") > spelt:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise Invalid(
            f"Line {line} of the correction has a byte that is no character; save it as UTF-8.", "xml"
        )
    return text
