"""Makes tests/formats/N from this checkout: a small archive, and the contract. `make format-sample` runs it."""

import asyncio
import json
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from app.api.graphql.execute import schema_text
from app.infra.embedded.services import EmbeddedServices
from app.operations.dumps import bundled
from tests.formats import contract
from tests.formats.reading import PASSWORD, QUESTIONS, answers
from tests.support.catalogues import Oai
from tests.support.commands import Perdure
from tests.support.embedded import sql
from tests.support.entries import response
from tests.support.raw_warc import member
from tests.support.site import html, reply, serve_site

# Older releases of psql and Postgres refuse these lines.
_TOO_NEW = re.compile(r"^(\\(un)?restrict \w+|SET transaction_timeout = 0;)\n", re.M)


def publish(site, fee, pages):
    site.pages.clear()
    site["/"] = html("Harbour office", "<p>The harbour office keeps the lantern lit.", ["/fees", "/tides"])
    site["/fees"] = html("Fees", f"<p>A berth costs {fee} pounds a night, water included.")
    site["/tides"] = html("Tides", "<p>High water comes fifty minutes later each day.", pages)
    for path in pages:
        site[path] = html(path[1:].title(), f"<p>The {path[1:]} leaves from the north quay.")
    site["/notice"] = html("Notice", "<p>Le phare est fermé pour l’hiver.")
    site["/depths.csv"] = reply("berth,metres\n1,4.5\n2,3.0\n", media="text/csv")


async def fill(perdure):
    async def run(*arguments, **options):
        return await asyncio.to_thread(perdure.json, *arguments, **options)

    async with serve_site() as site, serve_site() as museum:
        for fee, pages in (("ten", ["/ferry"]), ("twelve", ["/pilot"])):
            publish(site, fee, pages)
            await run("crawl", f"{site.url}/", "--source", "harbour", "--workers", 2, "--allow-private")
        await run("archive", f"{site.url}/notice", f"{site.url}/depths.csv", "--allow-private")
        catalogue = Oai(museum, 3, bad={2: "tag"})
        flags = ("--protocol", "oai-pmh", "--source", "museum", "--continue-on-error", "--allow-private")
        await run("harvest", catalogue.url, *flags, "--error-threshold", 0, status=3)

    fuels = {1: "whale oil", 2: "paraffin"}
    records = [response("/", html("Keepers", f"<p>The lantern burns {fuels[day]}."), day) for day in fuels]
    Path("keepers.warc.gz").write_bytes(b"".join(map(member, records)))
    await run("import", "keepers.warc.gz", "--source", "keepers", "--visibility", "public")

    await run("users", "create", "ada", "--email", "ada@example.org", stdin=f"{PASSWORD}\n")
    await run("taxonomy", "create", "Places")
    await run("taxonomy", "create", "Côtes", "--parent", "/places", "--slug", "coasts")
    (entry,) = (await run("entries", "list", "--source", "keepers"))["entries"]
    await run("taxonomy", "assign", entry["id"], "/places/coasts")
    await run("entries", "update", entry["id"], "--owner", "ada")


def make_archive(scratch, sample):
    perdure = Perdure(scratch / "home", host_delay_seconds=0)
    with EmbeddedServices(perdure.home) as services:
        with perdure.serving() as server:
            asyncio.run(fill(perdure))
            kept = {"questions": QUESTIONS, "answers": answers(server, QUESTIONS)}
            # Before replicating, which would put the copy's path in the database.
            dump = [bundled("pg_dump"), "--no-owner", "--no-acl", "--no-comments", services.database_url]
            script = _TOO_NEW.sub("", subprocess.check_output(dump, encoding="utf-8"))
            perdure.json("replicate", scratch / "copy")
        assert int(sql(services.database_url, "SELECT count(*) FROM loan")), "the recrawl borrowed nothing"

    texts = [
        script.encode(),
        *(file.read_bytes() for file in (scratch / "copy").rglob("*") if file.is_file()),
    ]
    for path in (scratch, contract.FORMATS.parents[1]):
        assert not any(str(path).encode() in text for text in texts), f"the sample names {path}"
    (sample / "database.sql").write_text(script, "utf-8")
    _write_json(sample / "answers.json", kept)
    shutil.make_archive(sample / "store", "zip", perdure.home, "blobs")
    shutil.make_archive(sample / "copy", "zip", scratch / "copy")


def keep_contract(sample):
    (sample / "schema.graphql").write_text(schema_text(), "utf-8")
    (sample / "names.txt").write_text("\n".join(contract.names()) + "\n", "utf-8")
    _write_json(sample / "migrations.json", contract.migration_digests())


def _write_json(file, value):
    file.write_text(json.dumps(value, indent=1, ensure_ascii=False) + "\n", "utf-8")


def main():
    """A released sample is never written again, so the next number follows the last of those."""
    released = [int(sample.name) for sample in contract.SAMPLES if (sample / "RELEASE").exists()]
    target = contract.FORMATS / str(max(released, default=0) + 1)
    with tempfile.TemporaryDirectory(prefix="perdure-sample-") as name, chdir(name):
        scratch = Path(name).resolve()
        scratch.chmod(0o755)
        (sample := scratch / "sample").mkdir()
        make_archive(scratch, sample)
        keep_contract(sample)
        shutil.copytree(sample, target, dirs_exist_ok=True)
    print(f"Wrote {target}", file=sys.stderr)


if __name__ == "__main__":
    main()
