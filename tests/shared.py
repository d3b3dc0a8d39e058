"""The real catalogs, which belong to their agencies and are read in place."""

from pathlib import Path

import pytest

CATALOGS = Path(__file__).resolve().parents[2] / "shared" / "catalogs"


def catalog(name):
    if not CATALOGS.is_dir():
        pytest.skip("the real catalogs are not at ../shared/catalogs")
    return CATALOGS / name
