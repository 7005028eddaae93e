"""Makes one entry of a post and its thread."""

from app.capture.archive.options import ArchiveKind
from app.core.entries.models import Representation
from app.core.entry_kinds import EntityKind, SourceKind
from app.infra.errors import Invalid
from jobs.capture.archive.archiver import Archived, Archiver
from jobs.capture.archive.description import Section
from jobs.capture.archive.posts.attachments import Attachments
from jobs.capture.archive.posts.post import Post, post_id, post_url
from jobs.capture.archive.posts.thread import Thread
from jobs.capture.archive.task import Task

_TITLE_CHARS = 100


class PostArchiver(Archiver):
    kind = ArchiveKind.POST

    async def matches_url(self, task: Task) -> bool:
        return post_id(task.url) is not None

    async def archive(self, task: Task) -> Archived:
        if (id := post_id(task.url)) is None:
            raise Invalid("It is not the address of a post; give one such as https://x.com/name/status/20.")
        thread = Thread(task)
        post, attachments = await thread.gather(id), Attachments(thread)
        drawn = []
        for one in thread.posts:
            quoted = thread.quoted.get(one.id)
            drawn.append(
                await attachments.keep(one) | {"quoted": await attachments.keep(quoted) if quoted else None}
            )
        url = post_url(id, post.author.handle)
        if missing := thread.missing:
            example = "{what} of post {postId}: {reason}".format_map(missing[0])
            await task.context.notice(
                "resources_missing", f"{url} lacks {len(missing):,} of its parts ({example})"
            )
        return Archived(
            identity=f"x:{id}",
            url=url,
            title=_title(post),
            source_kind=SourceKind.X,
            entity_kind=EntityKind.THREAD if len(drawn) > 1 else EntityKind.POST,
            representation=Representation.POST,
            published_at=post.created_at,
            metadata={"url": url, "postId": post.id, "posts": drawn, "missing": missing},
            files=thread.files,
            description=[_section(one) for one in (*thread.posts, *thread.quoted.values())],
        )


def _byline(post: Post) -> str:
    return f"{post.author.name} (@{post.author.handle})"


def _title(post: Post) -> str:
    start = post.text if len(post.text) <= _TITLE_CHARS else post.text[:_TITLE_CHARS].rstrip() + "…"
    return f"{_byline(post)}: {start}" if start else _byline(post)


def _section(post: Post) -> Section:
    return Section(_byline(post), "\n".join([post.text, *(one.alt_text or "" for one in post.media)]))
