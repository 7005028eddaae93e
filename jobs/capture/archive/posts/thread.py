"""Gathers a post, those above it, those that they quote and, with a token, its author's later replies."""

from collections.abc import Iterator
from contextlib import contextmanager

from app.infra.errors import PerdureError
from app.infra.settings import settings
from jobs.capture.archive.posts import official, syndication
from jobs.capture.archive.posts.post import Post, post_url
from jobs.capture.archive.task import File, Task

MAX_EARLIER = 200


class Thread:
    def __init__(self, task: Task) -> None:
        self.task = task
        self.posts: list[Post] = []  # Oldest first.
        self.quoted: dict[str, Post] = {}
        self.files: list[File] = []
        self.missing: list[dict[str, str]] = []
        self._asked: dict[str, Post] = {}
        self._embedded: dict[str, Post] = {}
        # X charges for each post read, so anonymous submissions do not use the token.
        self._has_token = bool(settings().x_bearer_token) and not task.plan.is_public_submission

    async def gather(self, id: str) -> Post:
        """Gather the thread, and return the post that was asked for.

        It fails only if that post cannot be read.
        """
        post = await self._read(id)
        self.posts = [post]
        await self._walk_up()
        if post.conversation_id:
            await self._add_replies(post)
        for one in self.posts:
            if one.quoted_id:
                with self.tolerate("quote", one.id):
                    self.quoted[one.id] = self._embedded.get(one.quoted_id) or await self._read(one.quoted_id)
        return post

    def note(self, what: str, post_id: str, reason: str) -> None:
        self.missing.append({"what": what, "postId": post_id, "reason": reason})

    @contextmanager
    def tolerate(self, what: str, post_id: str) -> Iterator[None]:
        """Record a failure as a missing part and carry on, unless the item has exceeded its byte limit."""
        try:
            yield
        except PerdureError as error:
            if self.task.byte_limit.spent > self.task.byte_limit.limit:
                raise
            self.note(what, post_id, str(error))

    async def _walk_up(self) -> None:
        seen = {self.posts[0].id}
        while (id := (top := self.posts[0]).parent_id) and id not in seen:
            seen.add(id)
            if len(self.posts) > MAX_EARLIER:
                self.note(
                    "parent",
                    top.id,
                    f"Only {MAX_EARLIER} earlier posts are kept; archive {post_url(id)} for more.",
                )
                return
            with self.tolerate("parent", top.id):
                self.posts.insert(0, await self._read_parent(id))

    async def _read_parent(self, id: str) -> Post:
        """Read a parent post.

        The copy embedded in its reply is only a fallback, since it lacks its own quote.
        """
        try:
            return await self._read(id)
        except PerdureError:
            if id not in self._embedded:
                raise
            return self._embedded[id]

    async def _add_replies(self, post: Post) -> None:
        found: list[Post] = []
        is_whole = False
        with self.tolerate("replies", post.id):
            async for posts, file in official.by_the_author(self.task, post):
                found += posts
                self.files.append(file)
            is_whole = True
        found.sort(key=lambda reply: int(reply.id))
        # The newest come first, so a search that ends early lacks those that join the rest to the post.
        unread = range(int(post.id) + 1, int(found[0].id) if found and not is_whole else 0)
        # What the author added to an answer to other people is no part of the thread.
        continued = {post.id}
        for reply in found:
            parent = reply.parent_id or "0"
            follows_gap = int(parent) in unread
            if reply.id in continued or not (follows_gap or parent in continued):
                continue
            continued.add(reply.id)
            self.posts.append(reply)
            if follows_gap:
                gap = f"The replies between posts {post.id} and {reply.id} are left out"
                self.note(
                    "parent", reply.id, f"{gap}; archive {post_url(parent, post.author.handle)} for more."
                )

    async def _read(self, id: str) -> Post:
        if id in self._asked:
            return self._asked[id]
        answer = None
        if self._has_token:
            with self.tolerate("api", id):
                answer = await official.look_up(self.task, id)
        (post, *others), file = answer or await syndication.look_up(self.task, id)
        self.files.append(file)
        self._embedded |= {other.id: other for other in others}
        self._asked[id] = post
        return post
