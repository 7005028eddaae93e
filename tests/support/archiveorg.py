"""A stand-in for archive.org's upload and metadata services, on a `Site`."""

import hashlib
import re
from urllib.parse import unquote

from aiohttp import web

ACCESS, SECRET = "madeUpAccess", "madeUpSecret"


def error(status, code, message=""):
    return web.Response(status=status, text=f"<Error><Code>{code}</Code><Message>{message}</Message></Error>")


class ArchiveOrg:
    def __init__(self, site):
        site.fallback = self.handle
        self.settings = {
            "archiveorg_url": site.url,
            "archiveorg_upload_url": site.url,
            "archiveorg_access_key": ACCESS,
            "archiveorg_secret_key": SECRET,
            "archiveorg_retry_delays": "0 0 0",
        }
        self.files, self.metadata = {}, {}  # By item.
        self.stored = []  # The path of each upload that was accepted.
        self.faults = []  # Answers to the next uploads.
        self.foreign = set()  # Names that others hold, though nothing is listed yet.
        self.queue = 0  # How many listings of an item still show nothing.
        self.garbles = False

    async def handle(self, request):
        _, first, rest = unquote(request.raw_path.partition("?")[0]).split("/", 2)
        return await self._put(request, first, rest) if request.method == "PUT" else self._listing(rest)

    def _listing(self, item):
        self.queue -= item in self.files
        if item not in self.files or self.queue >= 0:
            return web.json_response({})
        files = [
            {"name": name, "source": "original", "size": str(len(body)), "md5": hashlib.md5(body).hexdigest()}
            for name, body in self.files[item].items()
        ]
        return web.json_response({"metadata": self.metadata.get(item, {}), "files": files})

    async def _put(self, request, item, path):
        body, headers = await request.content.read(), request.headers
        if self.faults:
            return self.faults.pop(0)
        if headers.get("Authorization") != f"LOW {ACCESS}:{SECRET}":
            return error(403, "InvalidAccessKeyId", headers.get("Authorization"))
        if "Content-Length" not in headers or "Transfer-Encoding" in headers:
            return error(411, "MissingContentLength")
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{2,79}", item):
            return error(400, "InvalidBucketName")
        if item in self.foreign or path == f"{item}_meta.xml":
            return error(403, "AccessDenied")
        if headers["Content-MD5"] != hashlib.md5(body).hexdigest():
            return error(400, "BadDigest")
        if item not in self.files:
            if headers.get("x-archive-auto-make-bucket") != "1":
                return error(404, "NoSuchBucket")
            self.files[item], self.metadata[item] = {}, _metadata(headers)
        self.files[item][path] = body[::-1] if self.garbles else body
        self.stored.append(path)
        return web.Response()


def _metadata(headers):
    found = {}
    for header, value in headers.items():
        if name := re.fullmatch(r"x-archive-meta\d*-(.+)", header.lower()):
            text = unquote(value[4:-1]) if value.startswith("uri(") else value
            found.setdefault(name[1].replace("--", "_"), []).append(text)
    return {name: values if len(values) > 1 else values[0] for name, values in found.items()}
