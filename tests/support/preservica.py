"""Stand-ins on loopback: Preservica's entity API, and moto's SQS behind a front that is as strict as the real one."""

import hashlib
import inspect
import json
from uuid import uuid4
from xml.sax.saxutils import escape

import aiohttp
from aiohttp import web

PASSWORD = "pass word&=é"
FOLDER = "00000000-0000-4000-8000-000000000001"
_SPACES = 'xmlns="http://preservica.com/EntityAPI/v7.7" xmlns:xip="http://preservica.com/XIP/v7.7"'


class Preservica:
    """`pages` holds bytes or a handler for each path under /api/entity. Lists have one item a page."""

    def __init__(self, site):
        self.site, self.api = site, f"{site.url}/api/entity"
        self.pages, self.members, self.tokens, self.logins = {}, {}, set(), []
        self.minutes, self.refusal, self.refused = 15, 401, 0
        site.fallback = self._answer

    @property
    def downloads(self):
        return sum(request.path.endswith("/content") for request in self.site.requests)

    async def _answer(self, request):
        if request.path == "/api/accesstoken/login":
            form = dict(await request.post())
            if (form["username"], form["password"]) != ("copier", PASSWORD):
                return web.json_response({"message": "No"}, status=401)
            self.logins.append(form)
            self.tokens.add(token := f"token-{uuid4()}")
            return web.json_response({"token": token, "validFor": self.minutes})
        if request.headers.get("Preservica-Access-Token") not in self.tokens:
            self.refused += 1
            return web.Response(status=self.refusal)
        page = self.pages.get(request.raw_path.removeprefix("/api/entity"))
        if callable(page):
            return await answer if inspect.isawaitable(answer := page(request)) else answer
        return web.Response(body=page, status=404 if page is None else 200)

    def put(self, path, name, inner):
        self.pages[path] = f"<{name}Response {_SPACES}>{inner}</{name}Response>".encode()

    def _list(self, path, name, items):
        for n, item in enumerate(items or [""]):
            more = f"<Next>\n{self.api}{path}?start={n + 1}\n</Next>" if n + 1 < len(items) else ""
            self.put(
                f"{path}?start={n}" if n else path, name, f"<{name}>{item}</{name}><Paging>{more}</Paging>"
            )

    def _entity(self, path, name, title, parent, identifiers=(), fragments=()):
        links = ""
        for n, fragment in enumerate(fragments):
            inner = f"<MetadataContainer><xip:Content>{fragment}</xip:Content></MetadataContainer>"
            self.put(f"{path}/metadata/{n}", "Metadata", inner)
            links += f"<Fragment>{self.api}{path}/metadata/{n}</Fragment>"
        fields = f"<xip:Ref>{path[-36:]}</xip:Ref><xip:Title>{escape(title)}</xip:Title>"
        fields += f"<xip:Parent>{parent}</xip:Parent>" if parent else ""
        more = f"<AdditionalInformation><Metadata>{links}</Metadata></AdditionalInformation>"
        self.put(path, "Entity", f"<xip:{name}>{fields}</xip:{name}>{more}")
        item = "<xip:Identifier><xip:Type>{}</xip:Type><xip:Value>{}</xip:Value></xip:Identifier>"
        self._list(f"{path}/identifiers", "Identifiers", [item.format(*pair) for pair in identifiers])

    def io(self, ref=None, title="Minutes", **described):
        ref = ref or str(uuid4())
        self._entity(f"/information-objects/{ref}", "InformationObject", title, FOLDER, **described)
        self._represent(ref)
        return ref

    def _represent(self, io):
        path, links = f"/information-objects/{io}/representations", []
        for name in sorted({name for names in self.members.setdefault(io, {}).values() for name in names}):
            refs = [ref for ref, names in self.members[io].items() if name in names]
            inner = "".join(f"<xip:ContentObject>{ref}</xip:ContentObject>" for ref in refs)
            inner = (
                f"<xip:Representation><xip:ContentObjects>{inner}</xip:ContentObjects></xip:Representation>"
            )
            self.put(f"{path}/{name}", "Representation", inner)
            links.append(f'<Representation name="any">{self.api}{path}/{name}</Representation>')
        self._list(path, "Representations", links)

    def co(self, io, *generations, ref=None, within=("Preservation/1",), algorithms=("SHA256",)):
        """Each generation is a list of names and bytes; None for the bytes of an embedded file."""
        ref = ref or str(uuid4())
        self._entity(f"/content-objects/{ref}", "ContentObject", "A scan", io)
        self.members.setdefault(io, {})[ref] = within
        self._represent(io)
        paths = [f"/content-objects/{ref}/generations/{n + 1}" for n in range(len(generations))]
        links = [f"<Generation>{self.api}{path}</Generation>" for path in paths]
        self._list(f"/content-objects/{ref}/generations", "Generations", links)
        for path, files in zip(paths, generations, strict=True):
            inner = "".join(
                self._bitstream(f"{path}/bitstreams/{n + 1}", *one, algorithms) for n, one in enumerate(files)
            )
            original = str(path == paths[0]).lower()
            self.put(
                path, "Generation", f'<xip:Generation original="{original}"/><Bitstreams>{inner}</Bitstreams>'
            )
        return ref

    def _bitstream(self, path, name, content, algorithms):
        fixities = "".join(
            f"<xip:Fixity><xip:FixityAlgorithmRef>{one}</xip:FixityAlgorithmRef><xip:FixityValue>\n"
            f"{hashlib.new(one, content or b'').hexdigest().upper()}\n</xip:FixityValue></xip:Fixity>"
            for one in algorithms
        )
        link = "" if content is None else f"{self.api}{path}/content"
        self.put(
            path,
            "Bitstream",
            f"<xip:Bitstream><xip:Filename>{escape(name)}</xip:Filename><xip:FileSize>{len(content or b'')}"
            f"</xip:FileSize><xip:Fixities>{fixities}</xip:Fixities></xip:Bitstream>"
            f"<AdditionalInformation><Content>{link}</Content></AdditionalInformation>",
        )
        self.pages[f"{path}/content"] = content
        return f"<Bitstream>{self.api}{path}</Bitstream>"


class Sqs:
    """One queue. `faults` lists what moto lets pass and SQS would not; `tamper` may answer in moto's place."""

    def __init__(self, site, moto_url, client):
        self.site, self._moto_url, self._client = site, moto_url, client
        self.url = client.create_queue(QueueName=uuid4().hex)["QueueUrl"]
        self.calls, self.faults, self._newest = [], [], {}
        self.tamper = lambda operation, asked: None
        site.fallback = self._answer

    def send(self, *bodies):
        for body in bodies:
            text = json.dumps({"id": body} if isinstance(body, str) else body)
            self._client.send_message(QueueUrl=self.url, MessageBody=text)

    def counts(self):
        """Visible and hidden messages."""
        found = self._client.get_queue_attributes(QueueUrl=self.url, AttributeNames=["All"])["Attributes"]
        return int(found["ApproximateNumberOfMessages"]), int(found["ApproximateNumberOfMessagesNotVisible"])

    def asked(self, operation):
        return [asked for name, asked in self.calls if name == operation]

    def expire(self):
        """Ends the hiding of all that has been received."""
        for handle in self._newest.values():
            self._client.change_message_visibility(
                QueueUrl=self.url, ReceiptHandle=handle, VisibilityTimeout=0
            )

    async def _answer(self, request):
        operation, asked = request.headers["X-Amz-Target"].partition(".")[2], await request.json()
        self.calls.append((operation, asked))
        if (entries := asked.get("Entries")) is not None:
            ids, handles = {one["Id"] for one in entries}, {one["ReceiptHandle"] for one in entries}
            if not 1 <= len(entries) == len(ids) == len(handles) <= 10 or handles - set(
                self._newest.values()
            ):
                self.faults.append(asked)
        if (answer := self.tamper(operation, asked)) is not None:
            return answer
        headers = {name: request.headers[name] for name in ("X-Amz-Target", "Content-Type", "Authorization")}
        # Tests need not sit out a poll that only confirms an empty queue.
        asked = asked | ({"WaitTimeSeconds": 0} if asked.get("WaitTimeSeconds") == 1 else {})
        async with aiohttp.request("POST", self._moto_url, data=json.dumps(asked), headers=headers) as reply:
            body = await reply.read()
        self._newest |= {
            m["MessageId"]: m["ReceiptHandle"] for m in json.loads(body or "{}").get("Messages", [])
        }
        kept = {
            name: value
            for name, value in reply.headers.items()
            if name.lower().startswith(("x-amz", "content-t"))
        }
        return web.Response(body=body, status=reply.status, headers=kept)
