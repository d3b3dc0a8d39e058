import pytest

from tests.harness import RedisServer, Service
from tests.notify.driving import QUICK, Watched


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("alerting-redis")) as server:
        yield server


@pytest.fixture(scope="session")
def service(tmp_path_factory, store):
    """Shared, with quick retries."""
    folder = tmp_path_factory.mktemp("alerting")
    with Service(folder, redis_url=store.url, log_level="debug", **QUICK) as running:
        yield running


@pytest.fixture
def stream(service, name):
    yield Watched(service, name)
    service.http.delete(f"/v1/receivers/{name}")
