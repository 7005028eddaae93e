"""Stand-ins for Dataverse, Zenodo or InvenioRDM, Figshare and archive.org, each serving one dataset.

    repository = Dataverse(site, [Held("raw/a.csv", b"1,2")])
    configure(**repository.settings)  # Then archive `repository.url`, or `repository.doi`.

A stand-in takes the site's fallback, so `site[path] = ...` still overrides it. The site also resolves its DOI.
"""

import hashlib
import io
import re
import zipfile
from dataclasses import dataclass, field
from urllib.parse import quote

from aiohttp import web

TITLE, CREATOR, DESCRIPTION = (
    "Tide gauges",
    "Marsh, Ada",
    "<p>Hourly <b>sea</b> levels.</p><p>Salt &amp; silt.</p>",
)


@dataclass
class Held:
    path: str
    content: bytes = b""
    corrupt: bool = False  # Other bytes of the same length are served, in the bundle too.
    dropped: bool = False  # Listed, but a 404, and not in the bundle.
    cuts: int = 0  # So many downloads break off halfway.
    left_out: bool = False  # Of the bundle only.
    restricted: bool = False  # Dataverse and archive.org.
    ingested: bool = False  # Dataverse.
    link: str | None = None  # Figshare.
    algorithm: str | None = "MD5"  # None lists no checksum. Only Dataverse knows others.
    listed: dict = field(default_factory=dict)  # Laid over what the platform says of the file.
    downloads: list = field(default_factory=list)  # The Range header of each, or None.

    @property
    def name(self):
        return self.path.rpartition("/")[2]

    @property
    def folder(self):
        return self.path.rpartition("/")[0]

    @property
    def served(self):
        return bytes([self.content[0] ^ 1]) + self.content[1:] if self.corrupt else self.content

    def digest(self, algorithm=None):
        name = (algorithm or self.algorithm or "").replace("-", "").lower()
        return hashlib.new(name, self.content).hexdigest() if self.algorithm else ""


def as_json(data, status=200, **headers):
    return web.json_response(data, status=status, headers=headers)


def moved(location, status=302):
    return web.Response(status=status, headers={"Location": location})


class Repository:
    doi = None

    def __init__(self, site, files):
        self.site, self.files = site, list(files)
        self.record = {}  # Laid over what the platform says of the dataset.
        self.ranges = True
        self.busy = 0  # So many requests get a 429.
        self.bundle = Held("bundle.zip")  # For its switches and its downloads.
        site.fallback = self.handle

    @property
    def settings(self):
        return {"doi_resolver_url": f"{self.site.url}/resolver"}

    async def handle(self, request):
        if self.busy:
            self.busy -= 1
            return as_json({"message": "Too many requests"}, 429, **{"Retry-After": "0"})
        if signed := re.fullmatch(r"/store/(\d+)", request.path):
            if request.method != "GET" or "signature" not in request.query:
                return web.Response(status=403)
            return await self.send(request, self.files[int(signed[1])])
        if request.path == f"/resolver/{self.doi}":
            return moved(self.url)
        answer = self.answer(request, request.path, request.query)
        if isinstance(answer, Held):
            return await self.send(request, answer)
        return web.Response(status=404, text="Not found") if answer is None else answer

    def page(self, **tags):
        tags = {"citation_title": TITLE, "citation_author": CREATOR, "citation_doi": self.doi} | tags
        head = "".join(f'<meta name="{name}" content="{value}">' for name, value in tags.items() if value)
        return web.Response(text=f"<title>{TITLE}</title>{head}<h1>{TITLE}</h1>", content_type="text/html")

    def signed(self, index, status=302):
        return moved(f"{self.site.url}/store/{index}?signature={len(self.site.requests)}", status)

    def zipped(self, added=()):
        packed = io.BytesIO()
        inside = [
            file for file in self.files if not (file.dropped or file.left_out or file.restricted or file.link)
        ]
        with zipfile.ZipFile(packed, "w") as bundle:
            for path, content in [*((file.path, file.served) for file in inside), *added]:
                bundle.writestr(zipfile.ZipInfo(path), content)
        self.bundle.content = packed.getvalue()
        return self.bundle

    async def send(self, request, file):
        file.downloads.append(asked := request.headers.get("Range"))
        if file.dropped:
            return web.Response(status=404)
        body, status = file.served, 200
        media_type = "application/zip" if file is self.bundle else "application/octet-stream"
        headers = {"Content-Type": media_type, "ETag": f'"{hashlib.md5(body).hexdigest()}"'}
        # Bundles are made as they are sent, so they cannot be resumed.
        if (
            self.ranges
            and file is not self.bundle
            and (span := re.fullmatch(r"bytes=(\d+)-(\d*)", asked or ""))
        ):
            start, end = int(span[1]), min(int(span[2] or len(body)), len(body) - 1)
            if start >= len(body):
                return web.Response(status=416, headers={"Content-Range": f"bytes */{len(body)}"})
            headers["Content-Range"] = f"bytes {start}-{end}/{len(body)}"
            body, status = body[start : end + 1], 206
        if not file.cuts:
            return web.Response(body=body, status=status, headers=headers)
        file.cuts -= 1
        response = web.StreamResponse(status=status, headers=headers | {"Content-Length": str(len(body))})
        await response.prepare(request)
        await response.write(body[: len(body) // 2])
        request.transport.close()
        return response


class Dataverse(Repository):
    """File ids count from 1. `versions` maps each number to the files that it has; the last is the newest."""

    def __init__(self, site, files, persistent_id="doi:10.5072/FK2/TIDES"):
        super().__init__(site, files)
        self.persistent_id, self.doi = persistent_id, persistent_id[4:]
        self.url = f"{site.url}/dataset.xhtml?persistentId={persistent_id}"
        self.versions = {"1.0": self.files}
        self.page_size = 1000
        self.pages = self.counts = True  # Whether it heeds `offset`, and gives `totalCount`.
        self.deaccessioned = self.guestbook = False

    def entry(self, file):
        number = next(number for number, other in enumerate(self.files, 1) if other is file)
        data = {"id": number, "persistentId": "", "filename": file.name, "filesize": len(file.content)}
        data["contentType"] = "text/plain"
        if file.algorithm:
            data["checksum"] = {"type": file.algorithm, "value": file.digest()}
        if file.ingested:
            data |= {"filename": f"{file.name.rpartition('.')[0]}.tab", "filesize": 3}
            data |= {"originalFileName": file.name, "originalFileSize": len(file.content)}
            data |= {"originalFileFormat": "text/csv", "contentType": "text/tab-separated-values"}
        entry = {"label": data["filename"], "restricted": file.restricted, "dataFile": data | file.listed}
        return entry | ({"directoryLabel": file.folder} if file.folder else {})

    def version(self, number):
        fields = {
            "title": TITLE,
            "author": [{"authorName": {"value": CREATOR}}],
            "dsDescription": [{"dsDescriptionValue": {"value": DESCRIPTION}}],
            "keyword": [{"keywordValue": {"value": "tides"}}],
        }
        major, minor = map(int, number.split("."))
        return {
            "datasetPersistentId": self.persistent_id,
            "versionNumber": major,
            "versionMinorNumber": minor,
            "versionState": "DEACCESSIONED" if self.deaccessioned else "RELEASED",
            "releaseTime": "2024-05-01T00:00:00Z",
            "license": {"name": "CC0 1.0"},
            "metadataBlocks": {
                "citation": {"fields": [{"typeName": k, "value": v} for k, v in fields.items()]}
            },
            **({"guestbookId": 1} if self.guestbook else {}),
            **self.record,
        }

    def answer(self, request, path, query):
        def ok(data, **more):
            return as_json({"status": "OK", "data": data, **more})

        def error(status, message):
            return as_json({"status": "ERROR", "message": message}, status)

        newest, known = list(self.versions)[-1], query.get("persistentId") == self.persistent_id
        if path == "/citation":
            return moved(f"/dataset.xhtml?{request.query_string}")
        if path in ("/dataset.xhtml", "/file.xhtml", "/dataverse/coast"):
            return self.page(citation_doi=None, **{"DC.identifier": self.persistent_id})
        if path == "/api/info/version":
            return ok({"version": "6.10"})
        if path == "/api/dataverses/coast":
            return ok({"id": 1, "alias": "coast"})
        if found := re.fullmatch(r"/api/(files|access/datafile)/(\d+)", path):
            if not 0 < int(found[2]) <= len(self.files):
                return error(404, "File not found")
            file = self.files[int(found[2]) - 1]
            if found[1] == "files":
                last = [number for number, files in self.versions.items() if file in files][-1]
                return ok(self.entry(file) | {"datasetVersion": self.version(last)})
            if self.guestbook:
                return error(400, "You may not download this file without the required Guestbook response.")
            if file.restricted:
                return error(403, "Not authorized to access this object via this API endpoint.")
            if file.ingested and query.get("format") != "original":
                return web.Response(body=b"head\n1\t2")
            return self.signed(int(found[2]) - 1, 303)
        if found := re.fullmatch(
            r"/api/(datasets|access/dataset)/:persistentId/versions/([^/]+)(/files)?", path
        ):
            if found[2] == ":draft":
                return error(401, "User :guest is not permitted to perform requested action.")
            number = newest if found[2] == ":latest-published" else str(float(found[2]))
            hidden = self.deaccessioned and query.get("includeDeaccessioned") != "true"
            if not known or hidden or number not in self.versions:
                return error(404, "Dataset version not found")
            if found[1] != "datasets":
                left = [file.name for file in self.files if file.restricted or file.left_out]
                return self.zipped([("MANIFEST.TXT", "".join(f"{name} skipped\r\n" for name in left))])
            if not found[3]:
                return ok(self.version(number))
            entries = [self.entry(file) for file in self.versions[number]]
            start = int(query.get("offset", 0)) if self.pages else 0
            total = {"totalCount": len(entries)} if self.counts else {}
            return ok(entries[start:][: min(self.page_size, int(query.get("limit", 1000)))], **total)
        return error(404, "API endpoint does not exist on this server.") if path.startswith("/api/") else None


class Zenodo(Repository):
    id, concept, doi, concept_doi = 1002, "1001", "10.5281/zenodo.1002", "10.5281/zenodo.1001"

    def __init__(self, site, files):
        super().__init__(site, files)
        self.url, self.concept_url = f"{site.url}/records/{self.id}", f"{site.url}/records/{self.concept}"
        self.api = f"{site.url}/api/records/{self.id}"
        self.access = "open"  # Or restricted, or embargoed.
        self.removed = False

    @property
    def settings(self):
        return super().settings | {"zenodo_url": self.site.url}

    def entry(self, file):
        checksum = f"md5:{file.digest()}" if file.algorithm else None
        return {"key": file.path, "size": len(file.content), "checksum": checksum} | file.listed

    def described(self):
        files = [
            self.entry(file) | {"links": {"self": f"{self.api}/files/{quote(file.path)}/content"}}
            for file in self.files
        ]
        metadata = {"title": TITLE, "description": DESCRIPTION, "publication_date": "2024-05-01"}
        metadata |= {"creators": [{"name": CREATOR}], "keywords": ["tides"], "license": {"id": "cc-zero"}}
        metadata |= {"access_right": self.access, "relations": {"version": [{"index": 1}]}}
        ids = {"id": self.id, "conceptrecid": self.concept, "doi": self.doi, "conceptdoi": self.concept_doi}
        return ids | {"revision": 7, "metadata": metadata, "files": files if self.access == "open" else []}

    def answer(self, request, path, query):
        own = f"/api/records/{self.id}"
        if path in (f"/resolver/{self.concept_doi}", f"/records/{self.concept}", f"/record/{self.id}"):
            return moved(self.url)
        if path in (f"/api/records/{self.concept}", f"{own}/versions/latest"):
            return moved(self.api)
        if self.removed and path in (own, f"/records/{self.id}"):
            return as_json({"status": 410, "tombstone": {"note": "Spam"}}, 410)
        if path == f"/records/{self.id}":
            return self.page(generator="InvenioRDM 13.0")
        if path == own:
            return as_json(self.described() | self.record, **{"Retry-After": "60"})
        if path == f"{own}/files-archive":
            return self.zipped()
        for file in self.files:
            if path == f"{own}/files/{file.path}/content":
                return file if self.access == "open" else as_json({"message": "Permission denied."}, 403)
        if path.startswith("/api/"):
            return as_json({"status": 404, "message": "The persistent identifier does not exist."}, 404)
        return None


class InvenioRdm(Zenodo):
    """Another site, which answers in the native form and needs no setting."""

    id, concept, doi, concept_doi = "ab3de-fg7hk", "zy9xw-vt5sr", "10.5072/ab3de-fg7hk", "10.5072/zy9xw-vt5sr"
    settings = Repository.settings

    def described(self):
        is_open = self.access == "open"
        metadata = {"title": TITLE, "description": DESCRIPTION, "publication_date": "2024-05"}
        metadata |= {"creators": [{"person_or_org": {"name": CREATOR}}], "subjects": [{"subject": "tides"}]}
        entries = {"entries": {file.path: self.entry(file) for file in self.files}} if is_open else {}
        return {
            "id": self.id,
            "pids": {"doi": {"identifier": self.doi}},
            "parent": {"id": self.concept, "pids": {"doi": {"identifier": self.concept_doi}}},
            "versions": {"index": 2},
            "metadata": metadata | {"rights": [{"id": "cc0-1.0"}]},
            "access": {
                "files": "public" if is_open else "restricted",
                "embargo": {"active": self.access == "embargoed", "until": "2999-01-01"},
            },
            "files": {"enabled": True} | entries,
        }


class Figshare(Repository):
    """The API and a portal in one. `versions` maps each number to the files that it has."""

    id, doi = 5005, "10.6084/m9.figshare.5005"

    def __init__(self, site, files):
        super().__init__(site, files)
        self.url = f"{site.url}/articles/dataset/Tide_gauges/{self.id}"
        self.versions = {1: self.files}
        self.page_size = 1000
        self.shy = False  # Whether the landing page is an empty 202.

    @property
    def settings(self):
        return super().settings | {"figshare_api_url": self.site.url}

    def entry(self, file):
        number = next(number for number, other in enumerate(self.files) if other is file)
        return {
            "id": number + 1,
            "name": file.name,
            "size": len(file.content),
            "is_link_only": bool(file.link),
            "download_url": file.link or f"{self.site.url}/ndownloader/files/{number + 1}",
            "computed_md5": "" if file.link else file.digest(),
            "supplied_md5": "",
        } | file.listed

    def article(self, version):
        files = self.versions[version]
        return {
            "id": self.id,
            "version": version,
            "doi": f"{self.doi}.v{version}",
            "title": TITLE,
            "description": DESCRIPTION,
            "authors": [{"full_name": CREATOR}],
            "tags": ["tides"],
            "license": {"name": "CC0"},
            "published_date": "2024-05-01T00:00:00Z",
            "url_public_html": self.url,
            "is_public": True,
            "files": [self.entry(file) for file in files[:10]],
            "folder_structure": {str(self.entry(file)["id"]): file.folder for file in files if file.folder},
        } | self.record

    def answer(self, request, path, query):
        if path.startswith(f"/resolver/{self.doi}.v"):
            return moved(f"{self.url}/{path.rpartition('.v')[2]}")
        if path.startswith(("/articles/", "/collections/")):
            return web.Response(status=202) if self.shy else self.page()
        if found := re.fullmatch(r"/ndownloader/files/(\d+)", path):
            return self.signed(int(found[1]) - 1)
        if path == "/v2/articles":
            return as_json([{"id": self.id}] if query.get("doi", "").startswith(self.doi) else [])
        found = re.fullmatch(rf"/v2/articles/{self.id}(?:/versions/(\d+)(/files|/download)?)?", path)
        if not found or (version := int(found[1] or max(self.versions))) not in self.versions:
            return as_json({"message": "Entity not found", "code": "EntityNotFound"}, 404)
        if found[2] == "/files":
            size = min(int(query.get("page_size", 10)), self.page_size)
            files = self.versions[version][(int(query.get("page", 1)) - 1) * size :][:size]
            return as_json([self.entry(file) for file in files])
        return self.zipped() if found[2] else as_json(self.article(version))


class ArchiveOrg(Repository):
    """An item to read. It also lists a derivative and the housekeeping files."""

    item = "tide-gauges"

    def __init__(self, site, files):
        super().__init__(site, files)
        self.url = f"{site.url}/details/{self.item}"
        self.mediatype = "data"

    @property
    def settings(self):
        return super().settings | {"archiveorg_url": self.site.url}

    def entry(self, file):
        entry = {"name": file.path, "source": "original", "size": str(len(file.content))}
        entry |= {"md5": file.digest("md5"), "sha1": file.digest("sha1")}
        return entry | ({"private": "true"} if file.restricted else {}) | file.listed

    def answer(self, request, path, query):
        if path == f"/details/{self.item}":
            return self.page()
        if path == f"/metadata/{self.item}":
            endings = ("_meta.xml", "_meta.sqlite", "_files.xml", "_archive.torrent")
            files = [
                {"name": self.item + ending, "source": "original", "md5": "0" * 32} for ending in endings
            ]
            files += [{"name": "preview.gif", "source": "derivative"}, *map(self.entry, self.files)]
            metadata = {
                "title": TITLE,
                "creator": CREATOR,
                "description": [DESCRIPTION],
                "subject": ["tides"],
            }
            metadata |= {"mediatype": self.mediatype, "date": "2024-05-01", "licenseurl": "CC0"}
            return as_json({"files": files, "metadata": metadata} | self.record)
        if path == f"/compress/{self.item}":
            return self.zipped([(f"{self.item}_meta.xml", "<metadata/>")])
        for index, file in enumerate(self.files):
            if path == f"/download/{self.item}/{file.path}":
                return web.Response(status=403) if file.restricted else self.signed(index)
        return as_json({}) if path.startswith("/metadata/") else None
