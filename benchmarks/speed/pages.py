"""The pages that are measured on, and the nginx that serves them."""

import re
import shutil
import subprocess
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from benchmarks.harness import free_port, running, scratch, until_answered

TOOLS = Path(__file__).parents[2] / ".tools"
_NGINX = """daemon off; master_process off; pid "{folder}/nginx.pid"; error_log stderr crit; events {{}}
http {{
  types {{ text/html html htm; text/css css; text/javascript js; image/svg+xml svg; image/png png; }}
  default_type application/octet-stream; access_log off; keepalive_requests 1000000;
  client_body_temp_path "{folder}"; proxy_temp_path "{folder}"; fastcgi_temp_path "{folder}";
  uwsgi_temp_path "{folder}"; scgi_temp_path "{folder}";
  server {{ listen 127.0.0.1:{port}; root "{root}"; autoindex on; }}
}}"""


def program(name: str) -> str:
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    return found or sys.exit(f"The benchmark needs {name}; install it.")


def find_pages(name: str) -> Path:
    """A folder as it is, or the folder in a Debian package that holds the most pages."""
    if Path(name).is_dir():
        return Path(name).resolve()
    if not re.fullmatch(r"[a-z0-9][a-z0-9+.-]+", name):
        sys.exit(f"{name} is neither a folder nor the name of a Debian package.")
    return (
        _fullest(Path("/usr/share/doc", name))
        or _fullest(_unpacked(name))
        or sys.exit(f"{name} has no pages.")
    )


def _fullest(root: Path) -> Path | None:
    folders = [index.parent for index in sorted(root.rglob("index.html"))]
    return max(folders, key=lambda folder: len(list(folder.rglob("*.html"))), default=None)


def _unpacked(package: str) -> Path:
    kept = TOOLS / "pages" / package
    if not kept.exists():
        with scratch() as folder:
            if subprocess.run(
                [program("apt-get"), "download", package], cwd=folder, stdout=sys.stderr
            ).returncode:
                sys.exit(f"{package} cannot be downloaded; run `apt-get update`, or give --pages a folder.")
            subprocess.run([program("dpkg-deb"), "-x", *folder.glob("*.deb"), folder / "files"], check=True)
            kept.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(folder / "files", kept)
    return kept


def multiply(pages: Path, times: int, into: Path) -> Path:
    """Copies in which every title and paragraph has a word of that copy's own, so that no two pages are equal."""
    for number in range(times):
        copy = shutil.copytree(pages, into / f"copy{number}", ignore_dangling_symlinks=True)
        for page in copy.rglob("*.html"):
            marked = re.sub(rb"(?i)(?=</(?:title|p)>)|\Z", f" copy{number}".encode(), page.read_bytes())
            page.write_bytes(marked)
    links = "".join(f'<a href="copy{number}/{_start(pages)}">Copy {number}</a> ' for number in range(times))
    (into / "index.html").write_text(f"<!doctype html><title>Copies</title><p>{links}")
    return into


def _start(pages: Path) -> str:
    return "index.html" if (pages / "index.html").exists() else ""


@asynccontextmanager
async def served(pages: Path) -> AsyncIterator[str]:
    """Gives the URL to start from."""
    with scratch() as folder:
        port, configuration = free_port(), folder / "nginx.conf"
        configuration.write_text(_NGINX.format(folder=folder, port=port, root=pages))
        async with running(program("nginx"), "-e", "stderr", "-c", configuration) as nginx:
            await until_answered(url := f"http://127.0.0.1:{port}/{_start(pages)}", nginx)
            yield url
