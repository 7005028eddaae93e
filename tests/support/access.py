"""Knocks on one door as one caller, and says whether it opened. The doors are in test_access.py."""

import asyncio
import inspect
import re
from contextlib import suppress
from typing import NamedTuple

OPEN, SHUT = "y", "-"
_REFUSALS = {"FORBIDDEN", "NOT_FOUND"}


class Door(NamedTuple):
    kind: str  # query, mutation, subscription, or an HTTP method
    name: str  # The root field, or the route as the application declares it.
    verdicts: str
    call: str
    shows: str = ""  # A route that answers everybody is open only to those whose reply holds this.
    body: bytes | None = None


def _field(kind, verdicts, call):
    return Door(kind, re.match(r"\w+", call)[0], verdicts, call)


def query(verdicts, call):
    return _field("query", verdicts, call)


def subscription(verdicts, call):
    return _field("subscription", verdicts, call)


def mutation(verdicts, name, given=""):
    """`given` is None for one that takes no input."""
    arguments = "" if given is None else f"(input: {{{given}}})"
    return Door("mutation", name, verdicts, f"{name}{arguments} {{ errors {{ code message }} }}")


def route(verdicts, name, call=None, shows="", method="GET", body=None):
    return Door(method, name, verdicts, call or name, shows, body)


async def filled(text, things):
    """Replaces each `$name`. A thing that is a function is made anew each time, for doors that use it up."""
    for name in set(re.findall(r"\$(\w+)", text)):
        thing = await things[name]() if inspect.isfunction(things[name]) else things[name]
        text = re.sub(rf"\${name}\b", str(thing), text)
    return text


async def knock(door, client, things, expected):
    """OPEN, SHUT, or what went wrong."""
    call = await filled(door.call, things)
    if door.kind == "subscription":
        return await _subscribe(client, f"subscription {{ {call} }}", 10 if expected == OPEN else 0.15)
    if door.kind in ("query", "mutation"):
        answer = (await client.post(f"{door.kind} {{ {call} }}")).json
        if door.kind == "query" or "errors" in answer:
            return _of_answer(answer)
        errors = answer["data"][door.name]["errors"]
        return _of_errors(errors, errors) if errors else OPEN
    if door.kind == "WEBSOCKET":
        return await _first(client.over_socket, call, 20)
    body = {"json" if isinstance(door.body, dict) else "data": door.body}
    reply = await client.request(door.kind, call, **body)
    if reply.status >= 400:
        return SHUT if reply.status in (401, 403, 404) else f"{reply.status} {reply.body[:200]}"
    return OPEN if re.search(door.shows.encode(), reply.body) else SHUT


async def _subscribe(client, operation, seconds):
    ways = (client.over_socket, client.over_sse)
    socket, stream = await asyncio.gather(*(_first(way, operation, seconds) for way in ways))
    return socket if socket == stream else f"{socket} on a socket, but {stream} on a stream"


async def _first(subscribe, operation, seconds):
    async with subscribe(operation) as results:
        with suppress(TimeoutError):
            return _of_answer(await asyncio.wait_for(anext(results), seconds))
    return SHUT


def _of_answer(answer):
    if _tells_anything(answer.get("data")):
        return OPEN
    errors = answer.get("errors", [])
    return _of_errors([error["extensions"] for error in errors], errors)


def _of_errors(coded, errors):
    return SHUT if {error["code"] for error in coded} <= _REFUSALS else str(errors)


def _tells_anything(value):
    if isinstance(value, dict):
        value = list(value.values())
    return any(map(_tells_anything, value)) if isinstance(value, list) else bool(value)
