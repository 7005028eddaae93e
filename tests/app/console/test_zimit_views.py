from app.core.jobs.models import JobLogLine
from app.core.sources.models import Source
from tests.support.console import MARKUP
from tests.support.factories import make_job
from tests.support.workers import until


async def test_a_source_chooses_zimit_and_a_job_shows_its_log(console, admin):
    page = console.tab
    await console.open("/sources?new=1", admin)
    await page.locator("[name=name]").fill("Port")
    await page.locator("[name=code]").fill("port")
    await page.locator("[name=startUrls]").fill("https://port.example/")
    await page.locator("[name=engine]").select_option("ZIMIT")
    await page.get_by_label("Extra arguments").fill("--blockAds\n")
    await page.locator("[name=code]").press("Enter")
    source = await until(lambda: Source.get_or_none(code="port"), 10)
    assert source.default_options == {"engine": "ZIMIT", "zimit_arguments": ["--blockAds"]}
    await console.sees("A browser (zimit)")

    job = await make_job(exit_code=11)
    await JobLogLine.create(job=job, text=MARKUP)
    await console.open(f"/jobs/{job.id}")
    await console.sees("exit code 11")
    await console.is_sound()
