"""The one adapter for the Docker engine. The SDK blocks, so every call runs in a thread."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from app.infra.errors import PerdureError, Unavailable
from app.infra.settings import settings

MOUNT = "/output"  # Where a container sees its folder.
LONGEST_LINE = 1_000_000  # In bytes; a longer one comes in pieces.
_POLL_SECONDS = 0.1
_CALL_SECONDS = 30


async def _call(function: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
    with translated():
        return await asyncio.to_thread(function, *arguments, **named)


@dataclass(frozen=True)
class Container:
    _api: Any
    id: str
    labels: Mapping[str, str]

    async def lines(self) -> AsyncGenerator[str]:
        """Yield stdout and stderr from their start, until the container ends or the connection breaks."""
        stream = await _call(self._api.logs, self.id, stream=True, follow=True)
        # A thread of its own: a silent container would hold one of the shared few for hours.
        reader, rest = ThreadPoolExecutor(1), b""
        try:
            while True:
                with translated():
                    frame = await asyncio.wrap_future(reader.submit(next, stream, None))
                if frame is None:
                    break
                *whole, rest = (rest + frame).split(b"\n")
                if len(rest) > LONGEST_LINE:
                    whole, rest = [*whole, rest], b""
                for line in whole:
                    yield line.decode(errors="replace").removesuffix("\r")
            if rest and not await self.is_running():
                yield rest.decode(errors="replace")
        finally:
            with suppress(Exception):  # The connection may be closed already.
                stream.close()
            reader.shutdown(wait=False)

    async def is_running(self) -> bool:
        return bool((await self._state())["Running"])

    async def wait(self) -> int | None:
        """Wait for the container to end, and return its exit code, or None if it was never started."""
        while (state := await self._state())["Running"]:
            await asyncio.sleep(_POLL_SECONDS)
        return None if state["Status"] == "created" else int(state["ExitCode"])

    async def signal(self, name: str = "SIGTERM") -> None:
        """Send the container a signal without waiting. A container that has ended is left alone."""
        try:
            await _call(self._api.kill, self.id, name)
        except DockerRefused:
            if await self.is_running():
                raise

    async def remove(self) -> None:
        """Remove the container with its log and exit code, killing it if need be."""
        with suppress(ContainerGone):
            await _call(self._api.remove_container, self.id, force=True, v=True)

    async def _state(self) -> Any:
        return (await _call(self._api.inspect_container, self.id))["State"]


@dataclass(frozen=True)
class Docker:
    _api: Any

    async def has_image(self) -> bool:
        with suppress(NoImage):
            return bool(await _call(self._api.inspect_image, settings().zimit_image))
        return False

    async def start(
        self,
        command: Sequence[str],
        folder: Path,
        labels: Mapping[str, str],
        name: str | None = None,
        *,
        network: str = "default",
    ) -> Container:
        """Start a container with `folder`, which lies in the home, at MOUNT. Its name must not be in use."""
        await self._require_image()
        mount = {"Type": "bind", "Source": str(_on_host(folder)), "Target": MOUNT}
        made = await _call(
            self._api.create_container,
            settings().zimit_image,
            list(command),
            name=name,
            labels=dict(labels),
            host_config={"Mounts": [mount], "ShmSize": 2**30, "Init": True, "NetworkMode": network},
            use_config_proxy=False,
        )
        container = Container(self._api, made["Id"], labels)
        try:
            await _call(self._api.start, container.id)
        except DockerRefused:
            await container.remove()
            raise
        return container

    async def find(self, labels: Mapping[str, str]) -> list[Container]:
        """List the containers that have all these labels, running or not."""
        wanted = [f"{name}={value}" for name, value in labels.items()]
        found = await _call(self._api.containers, all=True, filters={"label": wanted})
        return [Container(self._api, one["Id"], one["Labels"]) for one in found]

    async def make_readable(self, folder: Path, labels: Mapping[str, str]) -> None:
        """Hand root's files to the folder's owner, whose number a rootless engine would change."""
        container = await self.start(["chown", "-Rh", f"--reference={MOUNT}", MOUNT], folder, labels)
        try:
            if code := await container.wait():
                raise DockerRefused(f"The files in {folder} stay root's: chown ended with status {code}.")
        finally:
            await container.remove()

    async def _require_image(self) -> None:
        if await self.has_image():
            return

        def pull() -> None:
            for _ in self._api.pull(settings().zimit_image, stream=True):
                pass

        with suppress(DockerRefused, ContainerGone):  # A pull can also fail within its stream.
            await _call(pull)
        if not await self.has_image():
            raise NoImage


@asynccontextmanager
async def open_docker(seconds: float = _CALL_SECONDS) -> AsyncIterator[Docker]:
    """Connect to the Docker engine. `seconds` is how long one call may take."""
    if not (host := settings().docker_host):
        raise NoDocker

    def connect() -> Any:
        from docker import APIClient

        return APIClient(host, timeout=seconds)  # type: ignore[arg-type]

    api = await _call(connect)
    try:
        yield Docker(api)
    finally:
        api.close()


def _on_host(folder: Path) -> Path:
    return (settings().docker_home or settings().home) / folder.relative_to(settings().home)


class NoDocker(PerdureError):
    def __init__(self) -> None:
        super().__init__(
            "The zimit image needs Docker; set PERDURE_DOCKER_HOST, such as unix:///var/run/docker.sock."
        )


class DockerUnreachable(Unavailable):
    def __init__(self) -> None:
        super().__init__(
            f"Docker does not answer at {settings().docker_host}; start it, let this user reach it, "
            "or correct PERDURE_DOCKER_HOST."
        )


class NoImage(PerdureError):
    def __init__(self) -> None:
        image = settings().zimit_image
        super().__init__(
            f"Docker does not have the image {image}; run `docker pull {image}`, or correct PERDURE_ZIMIT_IMAGE."
        )


class DockerRefused(Unavailable):
    pass


class ContainerGone(Unavailable):
    pass


@contextmanager
def translated() -> Iterator[None]:
    from docker import errors
    from urllib3.exceptions import HTTPError

    try:
        yield
    except errors.ImageNotFound:
        raise NoImage from None
    except errors.NotFound:
        raise ContainerGone("The container was removed while it was still needed.") from None
    except errors.APIError as error:
        words = str(error.explanation).rstrip(".")
        remedy = "; set PERDURE_DOCKER_HOME to the home's path on its host" if "bind source" in words else ""
        raise DockerRefused(f"Docker refused: {words}{remedy}.") from None
    except (errors.DockerException, HTTPError, OSError):
        raise DockerUnreachable from None
