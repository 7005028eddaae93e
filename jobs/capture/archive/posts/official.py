"""X's API v2. It needs a bearer token, and gives whole texts and later replies."""

from collections.abc import AsyncIterator
from datetime import UTC, datetime, timedelta
from urllib.parse import quote, urlencode

from app.infra.errors import LimitReached
from app.infra.settings import settings
from jobs.capture.archive.posts.api_client import Gone, ask, expect_known_format
from jobs.capture.archive.posts.post import Author, Json, Medium, Post, best_video, readable
from jobs.capture.archive.statuses import Unobtainable
from jobs.capture.archive.task import File, Task

MAX_PAGES = 5
PAGE_POSTS = 100
_RECENT = timedelta(days=7)
_FIELDS = {
    "expansions": "author_id,attachments.media_keys",
    "tweet.fields": "author_id,conversation_id,created_at,entities,lang,note_tweet,referenced_tweets",
    "media.fields": "type,url,preview_image_url,variants,alt_text",
    "user.fields": "profile_image_url",
}


async def look_up(task: Task, id: str) -> tuple[list[Post], File]:
    answered = await _ask(task, id, {}, f"raw/{id}.v2.json")
    with expect_known_format(f"post {id}"):
        if answered is None or "data" not in answered[0]:
            raise Gone(id)
        answer, file = answered
        return [_post(answer["data"], answer, file.path)], file


async def by_the_author(task: Task, post: Post) -> AsyncIterator[tuple[list[Post], File]]:
    """Yield pages of the author's replies to themselves in the post's conversation, newest first."""
    handle = post.author.handle
    query = {
        # Without `to:`, the author's answers to other people would use up the pages.
        "query": f"conversation_id:{post.conversation_id} from:{handle} to:{handle}",
        "max_results": str(PAGE_POSTS),
    }
    route = "search/recent"
    if datetime.now(UTC) - post.created_at > _RECENT:
        route, query["start_time"] = "search/all", f"{post.created_at:%Y-%m-%dT%H:%M:%SZ}"
    for page in range(1, MAX_PAGES + 1):
        answered = await _ask(task, route, query, f"raw/replies-{page}.v2.json")
        if answered is None:
            raise Unobtainable("X's API has no search at that address; check PERDURE_X_API_URL.")
        answer, file = answered
        with expect_known_format("the replies"):
            posts = [_post(data, answer, file.path) for data in answer.get("data") or ()]
            query["next_token"] = answer["meta"].get("next_token")
        yield posts, file
        if not query["next_token"] or any(int(one.id) <= int(post.id) for one in posts):
            return
    raise LimitReached(f"Only the author's newest {MAX_PAGES * PAGE_POSTS} replies are read.")


async def _ask(task: Task, route: str, query: dict[str, str], path: str) -> tuple[Json, File] | None:
    token = settings().x_bearer_token
    url = f"{settings().x_api_url.rstrip('/')}/2/tweets/{route}?{urlencode(_FIELDS | query, quote_via=quote)}"
    return await ask(
        task, url, path, {"Authorization": f"Bearer {token.get_secret_value() if token else ''}"}
    )


def _post(data: Json, answer: Json, raw_path: str) -> Post:
    includes = answer["includes"]
    user = {user["id"]: user for user in includes["users"]}[data["author_id"]]
    media = {medium["media_key"]: medium for medium in includes.get("media") or ()}
    # X's guides say "tweet" where its specification says "post".
    whole = data.get("note_tweet") or data.get("note_post") or data
    references = data.get("referenced_tweets") or data.get("referenced_posts") or ()
    referenced = {reference["type"]: reference["id"] for reference in references}
    links = (whole.get("entities") or {}).get("urls") or ()
    return Post(
        id=data["id"],
        author=Author(
            id=user["id"],
            handle=user["username"],
            name=user.get("name") or user["username"],
            avatar_url=user.get("profile_image_url"),
        ),
        created_at=data["created_at"],
        text=readable(whole["text"], links, [link for link in links if "media_key" in link]),
        language=data.get("lang"),
        media=[
            _medium(media.get(key, {})) for key in (data.get("attachments") or {}).get("media_keys") or ()
        ],
        parent_id=referenced.get("replied_to"),
        quoted_id=referenced.get("quoted"),
        conversation_id=data.get("conversation_id"),
        raw_path=raw_path,
    )


def _medium(data: Json) -> Medium:
    return Medium(
        type=data.get("type", "photo"),
        url=data.get("url") or data.get("preview_image_url"),
        video_url=best_video(data.get("variants")),
        alt_text=data.get("alt_text"),
    )
