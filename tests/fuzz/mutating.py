"""Ways to spoil a sound input."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from random import Random

PUMPED_BYTES = 100_000  # At this size quadratic work takes seconds, and linear work does not.

_TOKEN = re.compile(rb"[A-Za-z_]+|[0-9]+|.", re.S)
_ODD_BYTES = [
    *(bytes([byte]) for byte in b"\0\r\n\t \"'<>&%\\/()[]{},;:=#*.-\x1b\x80\xff"),
    *(character.encode() for character in "\ufeff\u2028²٣İſ\U0010ffff"),
    *b"\xff\xfe \xed\xa0\x80 \\ud800 \\u0000 %00 %ff &#0; &#xd800; <!-- <![CDATA[ <![ <? /*".split(b" "),
    *b"0 -1 0000 9999 1e999 NaN 4294967296 18446744073709551616 null".split(),
    *b"utf-16 utf-7 idna punycode unicode_escape undefined hex".split(),
    b"9" * 5000,
    b"&#" + b"9" * 5000 + b";",
]
_ODD_VALUES = [
    *(None, True, 0, -1, 1.5, 2**64, float("inf"), float("nan"), [], {}, [None], [[]], [{}], {"": None}),
    *("", " ", "\0", "\ud800", "..", "/", "²", "9" * 5000, "a/" * 50_000, "http://[", "v0"),
    *("0001-01-01T00:00:00+23:00", "9999-12-31T23:59:59-23:00", "&#" + "9" * 5000 + ";"),
]


def mutated(seed: bytes, random: Random) -> bytes:
    if random.random() < 0.06:
        return _pumped(seed, random)
    if seed[:1] == b"{" and random.random() < 0.7:
        with suppress(ValueError):
            return _reshaped(json.loads(seed), random)
    tokens = _TOKEN.findall(seed)
    for _ in range(random.choice((1, 1, 2, 3, 8))):
        at, other = random.randrange(len(tokens) + 1), random.randrange(len(tokens) + 1)
        match random.randrange(8):
            case 0:
                del tokens[at : at + random.randint(1, 4)]
            case 1:
                del tokens[at:]
            case 2:
                tokens[at:at] = tokens[other : other + random.randint(1, 12)]
            case 3:
                tokens[at : at + 1] = [random.randbytes(len(b"".join(tokens[at : at + 1])))]
            case 4 | 5:
                tokens[at : at + 1] = [random.choice(_ODD_BYTES)]
            case _:
                tokens.insert(at, random.choice(_ODD_BYTES))
    return b"".join(tokens)


def _pumped(seed: bytes, random: Random) -> bytes:
    """One short stretch many times over, which finds backtracking, recursion and quadratic loops."""
    tokens = _TOKEN.findall(seed)
    at = random.randrange(len(tokens))
    stretch = b"".join(tokens[at : at + random.choice((1, 1, 2, 2, 3, 4, 6))])
    rest = tokens[at:] if random.random() < 0.7 else []
    return b"".join([*tokens[:at], stretch * (PUMPED_BYTES // len(stretch)), *rest])


def _reshaped(document: dict, random: Random) -> bytes:
    """Still JSON, but with a member missing or of another type."""
    places = list(_places(document))
    for parent, key in random.sample(places, min(len(places), random.choice((1, 1, 2)))):
        if isinstance(parent, dict) and random.random() < 0.2:
            parent |= {random.choice((f"{key}x", "", "v0", "0")): parent.pop(key)}
        else:
            parent[key] = random.choice(_ODD_VALUES)
    return json.dumps(document).replace("Infinity", "1e999").encode()


def _places(node: object) -> Iterator[tuple[dict | list, str | int]]:
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield node, key
            yield from _places(node[key])
