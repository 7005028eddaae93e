"""One scratch archive: its processes, and an administrator who keeps asking until it answers."""

import asyncio
import json
import subprocess
from collections import defaultdict
from contextlib import asynccontextmanager, suppress

import aiohttp
import asyncpg

from app.core.jobs.models import FINISHED
from app.infra.db.connection import CONNECTION_ERRORS
from app.infra.embedded.postgres import Postgres
from tests.support.commands import ADMIN_TOKEN, PERDURE, Perdure, free_port

PATIENCE_SECONDS = 240


class Broken(Exception):
    """Perdure did not keep a promise."""


class Refused(Exception):
    """A request got no answer, or an error. During a fault that is in order."""


class Archive:
    def __init__(self, folder, **settings):
        folder.mkdir(exist_ok=True)
        self.name, self.home, self.copy = folder.name, folder / "home", folder / "volume" / "copy"
        self.log = folder / "perdure.log"
        self.log.touch()
        self.processes = {}
        self.jobs = []  # The kind of each job that has succeeded.
        self.complaints = []  # The run goes on after a job that has not, and so finds more.
        self.excuses = {}  # By kind of job, the failure after which it is simply run again.
        self.repeated = 0
        self.has_room = True
        port = free_port()
        self._url = f"http://127.0.0.1:{port}"
        self._env = Perdure(self.home, port=port, **settings).env
        self._starting = defaultdict(asyncio.Lock)

    @asynccontextmanager
    async def running(self, **workers):
        """Run each command with so many workers, and start it again when it dies, as systemd would."""
        keepers = [asyncio.create_task(self._keep(*each)) for each in workers.items()]
        headers = {"Authorization": f"Bearer {ADMIN_TOKEN}"}
        self._pool = None
        try:
            async with aiohttp.ClientSession(self._url, headers=headers) as self._http:
                yield self
        finally:
            if self._pool:
                self._pool.terminate()
            for keeper in keepers:
                keeper.cancel()
            await asyncio.wait(keepers)

    async def ready(self):
        async def has_started():
            if "Traceback" in (log := self.log.read_text()):
                raise Broken(f"The {self.name} archive cannot start; see {self.log}.")
            if "worker_ready" not in log:
                raise Refused("no worker is ready")
            await self.graphql("{ __typename }")

        await self.insist("start", has_started)
        postgres = Postgres(self.home)
        self._pool = await asyncpg.create_pool(
            postgres.url(postgres.published_address()), min_size=0, max_size=2
        )

    async def _keep(self, command, workers):
        env = self._env | {"PERDURE_WORKER_PROCESSES": str(workers)}
        with self.log.open("a") as log:
            while True:
                process = self.processes[command] = subprocess.Popen(
                    [PERDURE, command], env=env, stdin=subprocess.DEVNULL, stdout=log, stderr=log
                )
                try:
                    while process.poll() is None:
                        await asyncio.sleep(0.1)
                finally:
                    process.terminate()
                    with suppress(subprocess.TimeoutExpired):
                        await asyncio.to_thread(process.wait, 30)
                    process.kill()

    async def insist(self, what, attempt):
        last = "it is still waiting"
        with suppress(TimeoutError):
            async with asyncio.timeout(PATIENCE_SECONDS):
                while True:
                    try:
                        return await attempt()
                    except (Refused, OSError, aiohttp.ClientError, *CONNECTION_ERRORS) as error:
                        last = error
                    await asyncio.sleep(0.25)
        raise Broken(f"The {self.name} archive did not {what} within {PATIENCE_SECONDS} s: {last}")

    async def rows(self, sql, *arguments):
        return await self.insist("answer a query", lambda: self._pool.fetch(sql, *arguments))

    async def post(self, path, **request):
        async with self._http.post(path, **request) as reply:
            if not reply.ok:
                raise Refused(await reply.text())
            return await reply.json()

    async def graphql(self, query, **variables):
        answer = await self.post("/graphql", json={"query": query, "variables": variables})
        if answer.get("errors"):
            raise Refused(answer["errors"])
        return answer["data"]

    async def mutate(self, name, **given):
        declared, passed = f"($input: {name[0].upper()}{name[1:]}Input!)", "(input: $input)"
        query = (
            f"mutation {declared * bool(given)} {{ {name}{passed * bool(given)} {{ errors {{ message }} }} }}"
        )
        if errors := (await self.graphql(query, input=given))[name]["errors"]:
            raise Refused(errors)

    async def command(self, *arguments):
        process = await asyncio.create_subprocess_exec(
            PERDURE, *map(str, arguments), env=self._env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        output, _ = await process.communicate()
        if process.returncode:
            raise Refused(output.decode())

    async def run_job(self, kind, start):
        """Start one job, though its answer may be lost, and see it succeed. Gives its id."""
        newest = "SELECT max(id) FROM job WHERE kind = $1 AND parent_id IS NULL AND NOT options ? 'automatic'"

        async def started():
            ((found,),) = await self.rows(newest, kind)
            if found == before:
                await start(self)
                ((found,),) = await self.rows(newest, kind)
            if found == before:
                raise Broken(f"The {self.name} archive accepted a {kind} job, and has none.")
            return found

        async with self._starting[kind]:
            ((before,),) = await self.rows(newest, kind)
            job_id = await self.insist(f"accept a {kind} job", started)
        job = await self.insist(f"finish {kind} job {job_id}", lambda: self._finished(job_id))
        if job["status"] == "SUCCEEDED":
            self.jobs.append(kind)
        elif job["status"] == "PARTIAL" and await self._is_excused(kind, job_id):
            self.repeated += 1
            await asyncio.sleep(2)
            return await self.insist(f"get a {kind} job through", lambda: self.run_job(kind, start))
        else:
            self.complaints.append(f"{self.name} {kind} job {job_id} is {job['status']}: {job['error']}")
            print(self.complaints[-1], flush=True)
        return job_id

    async def _is_excused(self, kind, job_id):
        failures = await self.rows(
            "SELECT error FROM job_item WHERE job_id = $1 AND status = 'FAILED'", job_id
        )
        excuse = self.excuses.get(kind)
        return excuse and failures and all(excuse in error for (error,) in failures)

    async def _finished(self, job_id):
        (job,) = await self.rows("SELECT status, stage, error FROM job WHERE id = $1", job_id)
        if job["status"] not in FINISHED:
            raise Refused(json.dumps(dict(job)))
        return job

    async def resume_once_there_is_room(self):
        """What the message of a full disk asks of the operator. No other pause is lifted."""
        paused = (
            "SELECT id FROM job WHERE status = 'PAUSED' AND parent_id IS NULL AND error LIKE '%make room%'"
        )
        while True:
            for (job_id,) in await self.rows(paused) if self.has_room else ():
                with suppress(Refused, OSError, aiohttp.ClientError):
                    await self.mutate("jobResume", id=job_id)
            await asyncio.sleep(0.3)
