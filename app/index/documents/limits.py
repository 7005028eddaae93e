"""How much of a payload is extracted. A Content that reached a limit is marked as truncated."""

MAX_PAYLOAD_BYTES = 32 * 1024 * 1024
MAX_TEXT_CHARS = 5_000_000  # Of text and link targets together.
MAX_BLOCKS = 100_000
MAX_PDF_PAGES = 2000

# HTML past these is not read at all.
MAX_NESTING = 10_000
MAX_ATTRIBUTES = 5000  # Of one element.

# These do not mark it. A longer link is data pasted into an address, and is left out.
MAX_HREF_CHARS = 8192
MAX_TITLE_CHARS = 1000
