import os

import boto3
import pytest
from botocore.config import Config
from moto.server import ThreadedMotoServer

from tests.support.preservica import PASSWORD, Preservica, Sqs
from tests.support.site import serve_site


@pytest.fixture(scope="module")
def moto():
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        patch.setenv("AWS_ACCESS_KEY_ID", "made-up")
        patch.setenv("AWS_SECRET_ACCESS_KEY", "made-up-secret")
        patch.setenv("AWS_SESSION_TOKEN", "made-up-session")
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_CONFIG_FILE", os.devnull)
        patch.setenv("AWS_SHARED_CREDENTIALS_FILE", os.devnull)
        server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
        server.start()
        url = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
        yield url, boto3.Session().client("sqs", "eu-west-2", endpoint_url=url, config=Config(proxies={}))
        server.stop()


@pytest.fixture
async def sqs(moto, configure):
    async with serve_site() as front:
        queue = Sqs(front, *moto)
        configure(
            preservica_queue_url=queue.url, preservica_sqs_endpoint=front.url, preservica_region="eu-west-2"
        )
        yield queue
        assert not queue.faults


@pytest.fixture
def preservica(site, configure):
    configure(preservica_url=site.url, preservica_user="copier", preservica_password=PASSWORD)
    return Preservica(site)
