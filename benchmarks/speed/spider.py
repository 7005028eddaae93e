"""Follows every link within a site and stores nothing. Scrapy runs this, in its own environment."""

from pathlib import Path
from typing import ClassVar

from scrapy import Request, Spider
from scrapy.http import HtmlResponse
from scrapy.linkextractors import LinkExtractor


class Follower(Spider):
    name = "follower"
    links = LinkExtractor()
    pages = 0
    custom_settings: ClassVar = {
        "CONCURRENT_REQUESTS_PER_DOMAIN": 1000,  # CONCURRENT_REQUESTS alone is the limit.
        "COOKIES_ENABLED": False,
        "DOWNLOAD_DELAY": 0,
        "LOG_LEVEL": "ERROR",
        "REMOTE_CONTROL_ENABLED": False,
        "TELNETCONSOLE_ENABLED": False,
    }

    async def start(self):
        yield Request(self.url)

    def parse(self, response):
        if isinstance(response, HtmlResponse):
            self.pages += 1
            root = response.urljoin("/")
            for link in self.links.extract_links(response):
                if link.url.startswith(root):
                    yield Request(link.url)

    def closed(self, reason):
        Path(self.count).write_text(str(self.pages))
