"""The interface that each dataset platform implements."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

from app.capture.datasets.manifest import Manifest
from jobs.capture.archive.task import Task


@dataclass(frozen=True)
class Request:
    """What is known of a thing before any platform is asked."""

    urls: list[str]  # The one asked for and, once the landing page is fetched, each that it redirected to.
    citation: dict[str, list[str]] = field(
        default_factory=dict
    )  # The landing page's <meta> tags, by lower-case name.


@dataclass(frozen=True)
class Listing:
    manifest: Manifest
    raw: Any  # The platform's own record of it, as JSON.


class Platform(ABC):
    @abstractmethod
    def matches(self, request: Request) -> bool:
        """Whether the request looks like this platform's. This must fetch nothing."""

    @abstractmethod
    async def listing(self, task: Task, request: Request) -> Listing | None:
        """List one fixed version of the dataset.

        Returns None if the site proves to be something else, and raises `DatasetRefused` if the dataset
        cannot be had.
        """
