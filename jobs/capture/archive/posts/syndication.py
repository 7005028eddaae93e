"""The endpoint behind X's embedded posts. It needs no account, and gives one public post at a time."""

import math
import string
from contextlib import suppress

from app.infra.settings import settings
from jobs.capture.archive.posts.api_client import Gone, ask, expect_known_format
from jobs.capture.archive.posts.post import Author, Json, Medium, Post, best_video, readable
from jobs.capture.archive.statuses import Unobtainable
from jobs.capture.archive.task import File, Task

_DIGITS = string.digits + string.ascii_lowercase


async def look_up(task: Task, id: str) -> tuple[list[Post], File]:
    """Return the post, followed by any that came with it: its parent, and the one that it quotes."""
    base = settings().x_syndication_url.rstrip("/")
    answered = await ask(task, f"{base}/tweet-result?id={id}&lang=en&token={token(id)}", f"raw/{id}.json")
    if answered is None:
        raise Gone(id)
    answer, file = answered
    with expect_known_format(f"post {id}"):
        if answer.get("__typename") in ("TweetTombstone", "TweetUnavailable"):
            raise Gone(id, ((answer.get("tombstone") or {}).get("text") or {}).get("text"))
        posts = [_post(answer, file.path)]
    for key in ("parent", "quoted_tweet"):
        # One that is absent or unreadable here is asked for by its id, and noted if that fails too.
        with suppress(Unobtainable), expect_known_format(key):
            posts.append(_post(answer[key], file.path))
    return posts, file


def token(id: str) -> str:
    """JavaScript's `(id / 1e15 * Math.PI).toString(36)`, without its zeros and its point."""
    value = int(id) / 1e15 * math.pi
    number, fraction, precision = int(value), value % 1, math.ulp(value) / 2
    while fraction and fraction >= precision:
        digit, fraction = divmod(fraction * 36, 1)
        number, precision = number * 36 + int(digit), precision * 36
        if (fraction > 0.5 or (fraction == 0.5 and digit % 2)) and fraction + precision > 1:
            number += 1
            break
    digits = ""
    while number:
        number, last = divmod(number, 36)
        digits = _DIGITS[last] + digits
    return digits.replace("0", "")


def _post(data: Json, raw_path: str) -> Post:
    user, entities = data["user"], data.get("entities") or {}
    return Post(
        id=data["id_str"],
        author=Author(
            id=user["id_str"],
            handle=user["screen_name"],
            name=user.get("name") or user["screen_name"],
            avatar_url=user.get("profile_image_url_https"),
        ),
        created_at=data["created_at"],
        text=readable(data.get("text") or "", entities.get("urls") or (), entities.get("media") or ()),
        is_cut_short=data.get("note_tweet") is not None,
        language=data.get("lang"),
        media=[
            Medium(
                type=medium["type"],
                url=medium.get("media_url_https"),
                video_url=best_video((medium.get("video_info") or {}).get("variants")),
                alt_text=medium.get("ext_alt_text"),
            )
            for medium in data.get("mediaDetails") or ()
        ],
        parent_id=data.get("in_reply_to_status_id_str") or (data.get("parent") or {}).get("id_str"),
        quoted_id=(data.get("quoted_tweet") or {}).get("id_str") or data.get("quoted_status_id_str"),
        raw_path=raw_path,
    )
