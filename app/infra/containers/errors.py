"""What can go wrong with Docker, each as one sentence with its remedy."""

from collections.abc import Iterator
from contextlib import contextmanager

from app.infra.errors import PerdureError, Unavailable
from app.infra.settings import settings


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
