import os
from functools import partial

import pytest

from tests.cli.running import QUAKES, as_csv, run


@pytest.fixture(autouse=True)
def _no_variables(monkeypatch):
    for name in [name for name in os.environ if name.startswith("POINTWATCH_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def cli(service):
    return partial(run, url=service.url)


@pytest.fixture
def catalog(tmp_path):
    path = tmp_path / "catalog.csv"
    path.write_text(as_csv(QUAKES))
    return path
