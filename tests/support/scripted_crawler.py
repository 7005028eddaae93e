"""Plays browsertrix-crawler: its flags, log, WARCs, saved state, signals and exit codes. It fetches for real.

A page steers it: status 599 is a failed load, 598 is one that the log leaves out, and the header
X-Exit ends it in the middle of a record.
"""

import argparse
import gzip
import json
import re
import signal
import sys
import time
import uuid
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urljoin
from urllib.request import ProxyHandler, build_opener

parser = argparse.ArgumentParser(allow_abbrev=False)
parser.add_argument("--seeds", action="append", default=[])
for name in ("useSitemap", "robots", "blockAds"):
    parser.add_argument(f"--{name}", action="store_true")
for name in ("workers", "depth", "pageLimit", "sizeLimit", "timeLimit", "pageLoadTimeout"):
    parser.add_argument(f"--{name}", type=int)
for name in ("cwd", "collection", "saveState", "config", "seedFile", "scopeType", "scopeIncludeRx"):
    parser.add_argument(f"--{name}")
for name in (
    "scopeExcludeRx",
    "pageExtraDelay",
    "userAgent",
    "userAgentSuffix",
    "proxyServer",
    "robotsAgent",
):
    parser.add_argument(f"--{name}")


def log(message, level="info", context="general", **details):
    line = {"logLevel": level, "context": context, "message": message, "details": details}
    print(json.dumps(line, ensure_ascii=False), flush=True)


def record(kind, url, media, block):
    head = (
        f"WARC/1.1\r\nWARC-Type: {kind}\r\nWARC-Record-ID: <urn:uuid:{uuid.uuid4()}>\r\n"
        f"WARC-Date: {time.strftime('%Y-%m-%dT%H:%M:%SZ', time.gmtime())}\r\nWARC-Target-URI: {url}\r\n"
        f"Content-Type: {media}\r\nContent-Length: {len(block)}\r\n\r\n"
    )
    return gzip.compress(head.encode() + block + b"\r\n\r\n")


class Crawl:
    def __init__(self, flags):
        self.flags, self.signals, self.limit_hit = flags, 0, False
        seeds = Path(flags.seedFile).read_text().split() if flags.seedFile else flags.seeds
        self.seeds = list(seeds)
        self.state = {"finished": [], "queued": seeds, "pending": [], "failed": []}
        if flags.config:
            self.state = json.loads(Path(flags.config).read_text())["state"]
        self.folder = Path(flags.cwd, "collections", flags.collection)
        for name in ("archive", "crawls", "pages"):
            (self.folder / name).mkdir(parents=True, exist_ok=True)
        self.warc = (self.folder / "archive" / f"rec-{time.time_ns()}-0.warc.gz").open("ab", buffering=0)

    def interrupt(self, *_):
        self.signals += 1
        if self.signals > 1:
            sys.exit(13)

    def report(self):
        counts = {name: len(urls) for name, urls in self.state.items()}
        shown = {"crawled": counts["finished"], "total": sum(counts.values()), "failed": counts["failed"]}
        log("Crawl statistics", context="crawlStatus", limit={"hit": self.limit_hit}, **shown)
        (self.folder / "crawls" / f"{time.time_ns()}.yaml").write_text(json.dumps({"state": self.state}))

    def list_page(self, url, **details):
        name = "pages.jsonl" if url in self.seeds else "extraPages.jsonl"
        with (self.folder / "pages" / name).open("a") as rows:
            print(json.dumps({"id": str(uuid.uuid4()), "url": url, **details}), file=rows)

    def visit(self, url):
        try:
            response = build_opener(ProxyHandler({})).open(url)
        except HTTPError as answer:
            response = answer
        if response.status >= 598:
            failure = {"msg": f"net::ERR_CONNECTION_RESET at {url}", "page": url}
            if response.status == 599:
                log("Page Load Failed: retry limit reached", "error", "pageStatus", **failure)
            self.list_page(url, loadState=0)
            return "failed"
        body = response.read()
        block = b"HTTP/1.1 %d OK\r\nContent-Type: text/html\r\n\r\n" % response.status + body
        whole = record("response", url, "application/http; msgtype=response", block)
        if code := response.headers["X-Exit"]:
            self.warc.write(whole[:-30])
            sys.exit(int(code))
        self.warc.write(whole + record("resource", f"urn:pageinfo:{url}", "text/html", b"<p>Not a page"))
        for link in re.findall(r'href="(.*?)"', body.decode()) if self.flags.scopeType != "page" else ():
            known = [one for urls in self.state.values() for one in urls]
            if urljoin(url, link) not in known:
                self.limit_hit |= len(known) == self.flags.pageLimit
                self.state["queued"] += [] if self.limit_hit else [urljoin(url, link)]
        self.list_page(url, loadState=4, status=response.status)
        log("Page Finished", context="pageStatus", page=url)
        return "finished"

    def run(self):
        signal.signal(signal.SIGTERM, self.interrupt)
        print("Démarrage", flush=True)
        while True:
            self.report()
            if not self.state["queued"] and not self.state["finished"]:
                log("Crawl failed, no pages crawled successfully", "error")
                return 9
            if not self.state["queued"]:
                return 0
            if self.signals:
                return 11
            if self.flags.sizeLimit and self.warc.tell() >= self.flags.sizeLimit:
                return 14
            outcome = self.visit(self.state["queued"][0])
            self.state[outcome].append(self.state["queued"].pop(0))


if __name__ == "__main__":
    sys.exit(Crawl(parser.parse_args()).run())
