"""A stand-in for the Docker Engine API on loopback. A "container" is a process, with /output spelt as its folder."""

import asyncio
import json
import signal
import struct
import sys
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from uuid import uuid4

import pytest
from aiohttp import web

from app.infra.settings import settings

SCRIPTED_CRAWLER = [sys.executable, "-I", str(Path(__file__).with_name("scripted_crawler.py"))]


class Container:
    def __init__(self, name, config):
        self.id, self.name, self.config = uuid4().hex, name, config
        self.command, self.labels = config["Cmd"], config.get("Labels") or {}
        self.mount = config["HostConfig"]["Mounts"][0]
        self.process = self.task = self.exit_code = None
        self.frames, self.signals = [], []

    @property
    def is_running(self):
        return self.process is not None and self.exit_code is None

    async def run(self):
        async def copy(number, stream):
            while data := await stream.read(150):  # Frames do not end where lines do.
                self.frames.append(struct.pack(">BxxxL", number, len(data)) + data)

        await asyncio.gather(copy(1, self.process.stdout), copy(2, self.process.stderr))
        code = await self.process.wait()
        self.exit_code = code if code >= 0 else 128 - code

    async def kill(self):
        if self.is_running:
            with suppress(ProcessLookupError):
                self.process.kill()
            await self.task


def refusal(status, message):
    return web.json_response({"message": message}, status=status)


class Engine:
    """`programs` says what runs for a command's first word. `created` also remembers removed containers."""

    def __init__(self):
        self.url = ""
        self.images, self.registry = {settings().zimit_image}, set()
        self.programs = {"crawl": SCRIPTED_CRAWLER, "chown": ["chown"]}
        self.containers, self.created = {}, []
        self.broken_logs = 0  # So many log streams break off early.

    def ran(self, program):
        return [container for container in self.created if container.command[0] == program]

    async def handle(self, request):
        match request.method, request.path.removeprefix("/v1.44").strip("/").split("/"):
            case "GET", ["version"]:
                return web.json_response({"ApiVersion": "1.44"})
            case "GET", ["images", *name, "json"]:
                known = "/".join(name) in self.images
                return web.json_response({"Id": "sha256:0"}) if known else refusal(404, "No such image: x")
            case "POST", ["images", "create"]:
                self.images |= self.registry & {f"{request.query['fromImage']}:{request.query['tag']}"}
                return web.json_response({"status": "Pulling"})
            case "POST", ["containers", "create"]:
                return self.create(request.query.get("name"), await request.json())
            case "GET", ["containers", "json"]:
                wanted = {tuple(one.split("=", 1)) for one in json.loads(request.query["filters"])["label"]}
                found = [one for one in self.containers.values() if wanted <= set(one.labels.items())]
                return web.json_response([{"Id": one.id, "Labels": one.labels} for one in found])
            case _, ["containers", key, *action] if key in self.containers:
                verb = "remove" if request.method == "DELETE" else action[0]
                return await getattr(self, f"on_{verb}")(self.containers[key], request)
        return refusal(404, "No such container")

    def create(self, name, config):
        container = Container(name, config)
        if name and any(one.name == name for one in self.containers.values()):
            return refusal(409, f'Conflict. The container name "/{name}" is already in use')
        if not Path(container.mount["Source"]).is_dir():
            return refusal(400, 'invalid mount config for type "bind": bind source path does not exist')
        self.containers[container.id] = container
        self.created.append(container)
        return web.json_response({"Id": container.id}, status=201)

    async def on_start(self, container, request):
        program, *arguments = container.command
        target, source = container.mount["Target"], container.mount["Source"]
        container.process = await asyncio.create_subprocess_exec(
            *self.programs[program],
            *(argument.replace(target, source) for argument in arguments),
            stdin=asyncio.subprocess.DEVNULL,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.PIPE,
        )
        container.task = asyncio.create_task(container.run())
        return web.Response(status=204)

    async def on_json(self, container, request):
        status = "running" if container.is_running else "exited" if container.process else "created"
        state = {"Status": status, "Running": container.is_running, "ExitCode": container.exit_code or 0}
        return web.json_response({"Id": container.id, "State": state, "Config": {"Tty": False}})

    async def on_logs(self, container, request):
        response, sent = web.StreamResponse(), 0
        await response.prepare(request)
        breaks, self.broken_logs = self.broken_logs > 0, max(self.broken_logs - 1, 0)
        with suppress(ConnectionError):
            while (container.is_running or sent < len(container.frames)) and not (breaks and sent >= 5):
                if sent < len(container.frames):
                    await response.write(container.frames[sent])
                    sent += 1
                else:
                    await asyncio.sleep(0.01)
        return response

    async def on_kill(self, container, request):
        if not container.is_running:
            return refusal(409, "Container is not running")
        container.signals.append(name := request.query.get("signal", "SIGKILL"))
        with suppress(ProcessLookupError):
            container.process.send_signal(signal.Signals[name])
        return web.Response(status=204)

    async def on_remove(self, container, request):
        await container.kill()
        self.containers.pop(container.id, None)
        return web.Response(status=204)


@asynccontextmanager
async def serve_docker():
    engine = Engine()
    runner = web.ServerRunner(web.Server(engine.handle, access_log=None), shutdown_timeout=0.05)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", 0).start()
    engine.url = f"tcp://127.0.0.1:{runner.addresses[0][1]}"
    try:
        yield engine
    finally:
        for container in engine.created:
            await container.kill()
        await runner.cleanup()


@pytest.fixture
async def docker_engine(configure):
    async with serve_docker() as engine:
        configure(docker_host=engine.url)
        yield engine
