"""What is not a catalog is never taken for an empty one, and every size is bounded."""

import gzip
import json
import pickle

import pytest
from pydantic import ValidationError

from service.catalogs import ReadOptions, read_catalog
from service.errors import Problem, TooLarge
from tests.catalogs.samples import TABLE, event, origin, quakeml, read, refusal

XML = quakeml(event("e7", origin("a")), event("e8", origin("a")))
JSON = json.dumps({"events": [{"time": "2024-01-31T12:00:00Z", "lat": 1, "lon": 2}] * 2})

EMPTY = {
    "nothing": "",
    "blank lines": "\ufeff \r\n\n",
    "gzip of nothing": gzip.compress(b""),
    "header": "time,latitude,longitude,depth,mag\n",
    "fdsn header": "#EventID | Time | Latitude | Longitude | Depth/km",
    "array": "[ ]",
    "collection": '{"type": "FeatureCollection", "metadata": {"status": 200}, "features": []}',
    "quakeml": quakeml(),
    "seiscomp": '<seiscomp version="0.13"/>',
}
REFUSED = {
    "html": ("<!DOCTYPE html><html><title>502 Bad Gateway</title></html>", "502 Bad Gateway"),
    "other xml": ("<Error><Code>AccessDenied</Code></Error>", "AccessDenied"),
    "inventory": ("<seiscomp><Inventory/></seiscomp>", "eventParameters"),
    "error text": ("Error 400: Bad Request\n\nUsage: time latitude longitude\n", "Error 400"),
    "error that names columns": ("Missing values: id, time, latitude, longitude", "columns"),
    "error under a header": ("time,lat,lon\nThe database is away\n", "database"),
    "json error": ('{"error": {"code": 500, "message": "away"}}', "away"),
    "json message": ('{"message": "Forbidden"}', "message"),
    "json error beside no events": ('{"success": false, "data": []}', "reports an error"),
    "json status beside no events": ('{"metadata": {"status": 503}, "features": []}', "503"),
    "json null for events": ('{"type": "FeatureCollection", "features": null}', "features"),
    "json of points": ("[[1, 2, 3]]", "not an object"),
    "json comment": ("// mine\n" + JSON, "comment"),
    "json comma": (JSON.replace("}]", "},]"), "comma"),
    "workbook": (b"PK\x03\x04....", "Excel"),
    "binary": (bytes(range(256)) * 4, "binary"),
    "gzip checksum": (gzip.compress(TABLE.encode())[:-8] + bytes(8), "damaged"),
    "half a utf-16 letter": (TABLE.encode("utf-16")[:-1], "utf-16"),
    "metres east and north": ("time,x,y\n2024-01-31 12:00,500000,4100000\n", "degrees"),
    "few good rows": (TABLE + "1st of May,1,2,3,4,x,,\n" * 4, "Only 3 of 7"),
    "ever new keys": (json.dumps([{f"k{n}": 1} for n in range(10_001)]), "different keys"),
    "deep json": ("[" * 100_000, "nested"),
    "deep wrappers": ('{"data":' * 1000, "nested"),
    "deep xml": ("<quakeml>" + "<a>" * 1000, "depth"),
}


@pytest.mark.parametrize("name", EMPTY)
def test_an_empty_catalog(name):
    events = read(EMPTY[name])
    assert (len(events), events.unreadable, events.warnings) == (0, {}, [])


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_its_cause(name):
    text, cause = REFUSED[name]
    assert cause in str(refusal(text))


@pytest.mark.parametrize(
    "whole",
    [XML.strip().encode(), JSON.encode(), gzip.compress(JSON.encode(), mtime=0)],
    ids=["xml", "json", "gzip"],
)
def test_a_document_cut_anywhere_is_refused(whole):
    assert len(read(whole)) == 2
    for length in range(2, len(whole)):
        refusal(whole[:length])


def test_a_refusal_survives_pickling():
    problem = pickle.loads(pickle.dumps(refusal('{"events": [\n  {"a": }]}')))
    assert problem.details == {"line": 2, "column": 9}
    assert "line 2, column 9" in str(problem)


@pytest.mark.parametrize("text", [TABLE, XML, JSON])
def test_the_limits_on_bytes_and_events(text):
    data, size, count = gzip.compress(text.encode()), len(text.encode()), len(read(text))
    assert len(read_catalog(data, max_bytes=size, max_events=count)) == count
    for limit in ({"max_bytes": size - 1}, {"max_events": count - 1}):
        with pytest.raises(TooLarge):
            read_catalog(data, **limit)


@pytest.mark.parametrize(
    ("start", "filler", "count"),
    [
        (TABLE, "x", 200_000),
        (TABLE, "\n", 200_000),
        ('[{"place": "', "x", 9_000_000),
        ("<quakeml><eventParameters><event>", "<a b='' c='' d='' e=''/>", 450_000),
    ],
    ids=["line", "blank lines", "json value", "xml element"],
)
def test_one_endless_part_is_too_large(start, filler, count):
    with pytest.raises(TooLarge):
        read_catalog((start + filler * count).encode(), max_events=10)


def test_a_file_that_is_not_there(tmp_path):
    with pytest.raises(Problem, match="No such file"):
        read_catalog(tmp_path / "absent.csv")


@pytest.mark.parametrize(
    "options",
    [
        {"columns": "when=1"},
        {"columns": "time"},
        {"columns": "time=0"},
        {"columns": "time=1,time=2"},
        {"encoding": "zlib"},
        {"encoding": "unicode_escape"},
        {"timezone": "Mars/Olympus"},
        {"timezone": "../x"},
        {"timezone": "Europe"},
        {"delimiter": ","},
    ],
)
def test_wrong_options(options):
    with pytest.raises(ValidationError):
        ReadOptions(**options)
