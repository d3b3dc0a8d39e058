import os
import secrets

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from tests.harness import RedisServer, Service

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def redis_server(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis")) as server:
        yield server


@pytest.fixture(scope="session")
def service(tmp_path_factory, redis_server):
    """One service for all tests that leave it running, and keep to streams of their own."""
    with Service(tmp_path_factory.mktemp("service"), redis_url=redis_server.url) as running:
        yield running


@pytest.fixture
def name():
    """A name that no other test uses."""
    return f"s{secrets.token_hex(4)}"
