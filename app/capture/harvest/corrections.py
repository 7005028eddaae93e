"""Decodes a failed record for editing, and checks the corrected XML."""

import re
from xml.etree.ElementTree import Element

from app.capture.harvest.options import HarvestProtocol
from app.capture.harvest.records import check_record
from app.index.documents.charset import decode, effective_charset
from app.index.documents.xml import local_name, parse_xml
from app.infra.errors import Invalid, LimitReached, PerdureError

MAX_BYTES = 10**7
_DECLARATION = re.compile(r"\A[\ufeff\s]*(<\?xml\s[^>]*\?>\s*)?")


def text_of(content: bytes) -> str:
    return decode(content, effective_charset(content, None))


def checked_correction(xml: str | bytes) -> bytes:
    """Check a correction, and return it in UTF-8.

    Its XML declaration is dropped, since after editing it may name the wrong encoding.
    """
    if len(xml) > MAX_BYTES:
        raise LimitReached(
            f"The correction is over {MAX_BYTES // 10**6} MB; give just the one record.", "xml"
        )
    typed = _whole_text(xml) if isinstance(xml, bytes) else xml
    text = _DECLARATION.sub("", typed)
    if not text:
        raise Invalid("The correction is empty; give the whole record's XML.", "xml")
    correction = text.encode(errors="surrogatepass")
    try:
        # The declaration is replaced by blanks, so that an error names the line and column as typed.
        check_record(re.sub(r"[^\r\n]", " ", typed.removesuffix(text)).encode() + correction)
    except PerdureError as error:
        raise Invalid(f"The correction cannot be stored. {str(error).rstrip('.')}.", "xml") from None
    return correction


def identifier_in(correction: bytes, protocol: HarvestProtocol) -> str:
    """Return the identifier in a well-formed correction. Raises Invalid unless it holds one whole record."""
    root, is_adlib = parse_xml(correction), protocol is HarvestProtocol.ADLIB
    is_alone = local_name(root.tag) == "record"
    records = [root] if is_alone else _at(root, "recordList" if is_adlib else "GetRecord", "record")
    if len(records) != 1:
        found = f"{len(records)} records" if records else f"<{root.tag[:50]}>, which is no record"
        raise Invalid(f"The correction holds {found}; give one <record>, alone or within its reply.", "xml")
    (record,) = records
    if is_adlib:
        names = [record.get("priref"), *(element.text for element in _at(record, "priref"))]
        fields = [element for element in record if local_name(element.tag) != "priref"]
    else:
        names = [element.text for element in _at(record, "header", "identifier")]
        fields = [element for metadata in _at(record, "metadata") for element in metadata]
    identifiers = {name.strip() for name in names if name} - {""}
    if len(identifiers) != 1:
        name = "priref" if is_adlib else "identifier in its header"
        raise Invalid(f"The correction does not say which record it is; give it one {name}.", "xml")
    if not fields:
        raise Invalid("The correction has no fields; give the whole record.", "xml")
    return identifiers.pop()


def _at(element: Element, *path: str) -> list[Element]:
    found = [element]
    for name in path:
        found = [child for parent in found for child in parent if local_name(child.tag) == name]
    return found


def _whole_text(content: bytes) -> str:
    text = text_of(content)
    # A U+FFFD that is really in the bytes is no decoding error.
    spelt = sum(content.count("\ufffd".encode(name)) for name in ("utf-8", "utf-16-le", "utf-16-be"))
    if text.count("\ufffd") > spelt:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise Invalid(
            f"Line {line} of the correction has a byte that is no character; save it as UTF-8.", "xml"
        )
    return text
