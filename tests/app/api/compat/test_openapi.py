"""Schemathesis makes requests from the OpenAPI document, and holds the answers against it."""

import asyncio
import os
import sys
from pathlib import Path

EXAMPLES = os.environ.get("SCHEMATHESIS_EXAMPLES", "2")
PHASES = os.environ.get("SCHEMATHESIS_PHASES", "fuzzing")
CHECKS = "not_a_server_error,content_type_conformance,response_schema_conformance"


async def schemathesis(client, folder, known):
    """`known` are parameters that name what the archive holds, which chance would never hit."""
    folder.mkdir()
    config = [
        f'[dictionaries.{name}]\nvalues = {values!r}\n[parameters.{name}]\ndictionary = "{name}"\nprobability = 0.7\n'
        for name, values in known.items()
    ]
    (folder / "schemathesis.toml").write_text("".join(config))
    process = await asyncio.create_subprocess_exec(
        Path(sys.executable).with_name("schemathesis"),
        *("run", f"{client.url}/api/openapi.json", "--seed=1", f"--checks={CHECKS}", "--max-redirects=0"),
        *(f"--phases={PHASES}", f"--max-examples={EXAMPLES}", "--suppress-health-check=all", "--no-color"),
        *(f"--header={name}: {value}" for name, value in client.headers.items()),
        "--generation-with-security-parameters=false",
        cwd=folder,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
    )
    report = (await process.communicate())[0].decode()
    print(report)
    assert process.returncode == 0
    assert "Tested: 26" in report


async def test_no_request_is_a_server_error_and_answers_have_their_documented_shape(
    api, held, tmp_path, configure
):
    configure(requests_per_minute=0, searches_per_minute=0, compare_live=False)
    snapshots, codes = [*held.old.values(), *held.new.values(), held.secret], ["example", "secret"]
    known = {
        "id": [*snapshots, *held.jobs],
        "toSnapshotId": [held.new["/"], held.new["/new"], held.new["/eau"], held.secret],
        "fromSnapshotId": [held.old["/"]],
        "jobId": held.jobs,
        "source": codes,
        "code": codes,
        "url": ["https://example.org/"],
    }
    await asyncio.gather(
        schemathesis(api, tmp_path / "administrator", known),
        schemathesis(api.stranger, tmp_path / "stranger", known),
    )
