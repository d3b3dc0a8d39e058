"""Files that a tool has damaged on the way."""

import pytest

from service.catalogs import read_catalog
from service.errors import Problem


def test_a_clock_that_a_spreadsheet_cut_to_minutes_and_seconds_is_refused():
    with pytest.raises(Problem, match="13:36"):
        read_catalog(b"Date,Time,lat,lon\n2024-03-04,13:36.8,1,2\n")


def test_a_table_that_lost_its_line_breaks_is_refused_with_the_mend():
    with pytest.raises(Problem, match="--data-binary"):
        read_catalog(b"time,lat,lon,place2024-03-04T01:02:03Z,1,2,a2024-03-05T01:02:03Z,1,2,b")
