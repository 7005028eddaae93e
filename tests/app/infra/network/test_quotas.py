import pytest

from app.infra.network.quotas import published_delay, quota_wait

DATE = "Tue, 14 Nov 2023 22:13:20 GMT"  # 1,700,000,000


@pytest.mark.parametrize(
    ("url", "delay"),
    [
        ("https://zenodo.org/api/records/1", 0.5),
        ("https://sandbox.zenodo.org/oai2d?verb=Identify", 2.1),
        ("https://api.figshare.com/v2/oai", 1),
        ("https://notzenodo.org/oai2d", 0),
    ],
)
def test_published_paces(url, delay):
    assert published_delay(url) == delay


@pytest.mark.parametrize(
    ("remaining", "reset", "wait"),
    [
        ("0", "1700000042", 42),
        ("0", "42", 42),
        ("0", "1600000000", 0),
        ("1", "42", None),
        ("0", "soon", None),
    ],
)
def test_a_quota_that_is_used_up_is_waited_for(remaining, reset, wait):
    assert quota_wait({"Date": DATE, "X-RateLimit-Remaining": remaining, "X-RateLimit-Reset": reset}) == wait
