"""WARC records put together by hand, for files that Perdure's own writer would never make."""

import gzip


def raw_record(block, *, kind="response", url="http://a.test/", length=None, version="1.0", **fields):
    """Keyword `refers_to` becomes the field WARC-Refers-To, and so on."""
    fields = {"type": kind, "target_uri": url, "date": "2020-01-02T03:04:05Z", **fields}
    lines = [f"WARC/{version}"]
    lines += [f"WARC-{name.replace('_', '-').title()}: {value}" for name, value in fields.items()]
    lines.append(f"Content-Length: {len(block) if length is None else length}")
    return "\r\n".join(lines).encode() + b"\r\n\r\n" + block + b"\r\n\r\n"


def raw_response(body, *headers, **fields):
    head = "\r\n".join(["HTTP/1.1 200 OK", *headers, "", ""]).encode()
    return raw_record(head + body, **fields)


def member(record):
    return gzip.compress(record, mtime=0)
