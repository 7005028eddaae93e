"""The strands of work. Each takes every step on both archives, and then goes on to the next edition."""

import asyncio
from contextlib import AsyncExitStack, asynccontextmanager
from itertools import count

from chaos import material
from chaos.archive import Broken
from tests.support.catalogues import AdLib
from tests.support.repositories import Held, Zenodo
from tests.support.site import serve_site

_ENTRY_OF_JOB = "SELECT id FROM entry WHERE job_id = $1"


@asynccontextmanager
async def serve_sites():
    async with AsyncExitStack() as stack:
        names = ("town", "news", "repository", "museum")
        yield {name: await stack.enter_async_context(serve_site()) for name in names}


class Work:
    def __init__(self, sites):
        self._sites = sites
        self._repository = Zenodo(sites["repository"], [])
        self._catalogue = AdLib(sites["museum"], material.PAGES)
        self.settings = self._repository.settings
        self.archives = []
        self._crawls = []

    async def prepare(self):
        await self._job("REPLICATE", lambda archive: archive.command("replicate", archive.copy, "--detach"))

    async def keep_going(self, enough):
        async def repeat(strand):
            for edition in count():
                await strand(edition)
                if enough() and edition:  # The second edition is the first with changes.
                    return

        async with asyncio.TaskGroup() as tasks:
            for strand in (self.crawl, self.import_, self.archive, self.harvest, self.check):
                tasks.create_task(repeat(strand))

    async def crawl(self, edition):
        site = self._sites["town"]
        material.publish_town(site, edition)
        jobs = await self._start("CRAWL", url=site.url, source="town", workers=3, allowPrivate=True)
        self._crawls.append(await self._entries(jobs))
        if edition % 2:  # The older crawl has lent payloads to the newer.
            await self._delete(self._crawls.pop(0 if edition % 4 == 3 else -2))
        elif edition:
            await self._start("INDEX", source="town")

    async def import_(self, edition):
        path, warc = f"/api/imports?source=library&name={edition}.warc.gz", material.warc(edition)
        entries = await self._entries(await self._job("IMPORT", lambda each: each.post(path, data=warc)))
        if edition % 3 == 1:
            await self._start("REPLICATE")
            await self._delete(entries)
            await self._job(
                "RESTORE",
                lambda each: each.command("restore", each.copy, "--entry", entries[each], "--detach"),
            )
        elif edition % 3 == 0:
            await self._start("INDEX", source="library")

    async def archive(self, edition):
        files = [Held(f"{n}.bin", material.noise(f"data {n + edition}", 50_000)) for n in range(3)]
        self._repository.files = files
        self._repository.record = {"revision": edition}
        locators = [*material.publish_news(self._sites["news"], edition), self._repository.url]
        await self._start("ARCHIVE", locators=locators, allowPrivate=True)

    async def harvest(self, edition):
        self._catalogue.edit(edition % material.PAGES + 1, f"The {material.WORDS[edition % 8]}, restored")
        options = {"protocol": "ADLIB", "database": "collect", "strategy": "FULL", "pageSize": 5}
        options |= {"delaySeconds": 0.2, "allowPrivate": True}
        await self._start("HARVEST", url=self._catalogue.url, source="museum", **options)
        await self._start("DIFF", source="museum")

    async def check(self, _):
        """Whatever is being written or deleted meanwhile, a check must find no damage."""
        await self.verify()
        await asyncio.sleep(3)

    async def verify(self):
        await self._start("VERIFY", repair=False)

    async def conclude(self):
        await self._start("REPLICATE")
        await self.verify()

    async def _delete(self, entries):
        await self._job("DELETE", lambda archive: archive.mutate("entryDelete", id=entries[archive]))

    async def _entries(self, jobs):
        entries = {}
        for archive, job_id in jobs.items():
            if len(found := await archive.rows(_ENTRY_OF_JOB, job_id)) != 1:
                raise Broken(f"Job {job_id} of the {archive.name} archive has {len(found)} entries, not one.")
            entries[archive] = str(found[0][0])
        return entries

    async def _start(self, kind, **given):
        return await self._job(kind, lambda archive: archive.mutate(f"{kind.lower()}Start", **given))

    async def _job(self, kind, start):
        async with asyncio.TaskGroup() as tasks:
            jobs = {archive: tasks.create_task(archive.run_job(kind, start)) for archive in self.archives}
        return {archive: job.result() for archive, job in jobs.items()}
