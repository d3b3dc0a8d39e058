"""XML and JSON catalogs."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service.catalogs import parse_time, source, write_catalog
from tests.catalogs.samples import (
    TABLE,
    assert_same_events,
    event,
    magnitude,
    origin,
    quakeml,
    read,
    refusal,
    values,
)

FEATURE = {
    "type": "Feature",
    "id": "us7001",
    "geometry": {"type": "Point", "coordinates": [10, 45, 8]},
    "properties": {
        "time": 1706702400000,
        "updated": 1706702460000,
        "mag": None,
        "types": ",origin,phase-data,",
        "type": "quarry blast",
        "ids": ",ci42,us7001,",
        "place": "Añil",
    },
}
COLLECTION = {"type": "FeatureCollection", "metadata": {"status": 200}, "features": [FEATURE] * 3}


def test_the_preferred_origin_and_magnitude_are_read():
    preferred = (
        "<preferredOriginID>b</preferredOriginID><preferredMagnitudeID>n</preferredMagnitudeID>"
    )
    parts = origin("a", lon=1), origin("b", lon=2), magnitude("m", 5, "Mw"), magnitude("n", 4)
    events = read(quakeml(event("e7", *parts, preferred)))
    assert values(events) == [("2024-01-31T12:00:00Z", 2, 45, 8, 4)]
    assert (events.format, events.id, events.warnings) == ("quakeml", ["e7"], [])


@pytest.mark.parametrize(
    ("magnitudes", "expected"),
    [
        ([(4, "mb"), (5.9, "Mw"), (5.1, "MW"), (5.2, "Mww")], 5.2),
        ([(4, "mb", "other"), (3, "ML", "a")], 3),
        ([("", "Mw"), (4, "mb"), (3, "ML")], 4),
        ([], None),
    ],
)
def test_with_no_preferred_magnitude(magnitudes, expected):
    parts = [magnitude(f"m{number}", *given) for number, given in enumerate(magnitudes)]
    assert values(read(quakeml(event("e7", origin("a"), *parts))))[0][4] == expected


def test_a_preferred_origin_that_is_absent_is_warned_of():
    rejected = origin("a", lon=1, extra="<evaluationStatus>rejected</evaluationStatus>")
    parts = rejected, origin("b", lon=2), "<preferredOriginID>c</preferredOriginID>"
    events = read(quakeml(event("e7", *parts)))
    assert events.longitude[0] == 2
    assert "preferred origin" in events.warnings[0]


def test_an_event_with_no_origin_is_a_deletion_or_a_bad_row():
    deleted = event("e8", "<type>not existing</type>")
    events = read(quakeml(event("e7"), deleted, event("e9", origin("a", depth=None))))
    assert (events.id, events.type) == (["e8", "e9"], ["not existing", ""])
    assert [(bad.line, bad.reason) for bad in events.bad_rows] == [(3, "no_origin")]


@pytest.mark.parametrize("encoding", ["ISO-8859-2", "UTF-16"])
def test_xml_in_the_encoding_that_it_declares(encoding):
    text = quakeml(event("e7", origin("a"), "<description><text>Łódź</text></description>"))
    assert read(text.replace("UTF-8", encoding).encode(encoding)).place == ["Łódź"]


def test_km_where_quakeml_wants_metres_are_warned_of():
    text = quakeml(*(event(f"e{n}", origin("a", depth=8)) for n in range(10)))
    assert "depth_unit" in read(text).warnings[0]
    assert read(text, depth_unit="km").depth_km[0] == 8


def test_entities_are_never_expanded(tmp_path):
    (tmp_path / "depth").write_text("9000")
    doctype = f'<!DOCTYPE q [<!ENTITY d SYSTEM "{(tmp_path / "depth").as_uri()}">]>'
    text = quakeml(event("e7", origin("a", depth="&d;")))
    assert "DOCTYPE" in str(refusal(text.replace("\n", doctype, 1)))
    assert "'d'" in str(refusal(text))


def test_geojson():
    events = read(json.dumps(COLLECTION))
    assert values(events) == [("2024-01-31T12:00:00Z", 10, 45, 8, None)] * 3
    assert (events.format, events.id[0], events.type[0]) == ("geojson", "us7001", "quarry blast")
    assert events.aliases[2] == ("ci42",)
    assert events.updated_us[0] == parse_time("2024-01-31T12:01:00")


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(COLLECTION, indent=1, sort_keys=True),
        json.dumps([FEATURE] * 3),
        json.dumps({"data": {"events": [FEATURE] * 3}, "errors": []}),
        f"{json.dumps(FEATURE)}\n" * 3,
        json.dumps(COLLECTION | {"features": [FEATURE]}) * 3,
        json.dumps(COLLECTION).replace('"Feature"', '" feature"').replace("null", "NaN"),
        write_catalog(read(json.dumps(COLLECTION))),
    ],
)
def test_json_in_any_wrapping(text):
    assert_same_events(read(text), read(json.dumps(COLLECTION)))


@pytest.mark.parametrize(
    "deletion",
    [
        {"id": "x7", "status": "deleted"},
        {"id": "x7", "type": "not existing"},
        {"id": "x7", "deleted": True},
        {"action": "delete", "data": FEATURE | {"id": "x7"}},
    ],
)
def test_json_deletions(deletion):
    events = read(json.dumps(deletion))
    assert (events.id, events.type) == (["x7"], ["not existing"])
    assert_same_events(read(write_catalog(events)), events)


def test_a_bad_json_event_is_counted_with_its_line():
    good = '{"time": "2024-01-31T12:00:00Z", "lat": 1, "lon": 2}'
    events = read(f'[{good},\n{good},\n{{"lat": 1, "lon": 2}},\nnull]')
    assert [(bad.line, bad.reason) for bad in events.bad_rows] == [
        (3, "bad_time"),
        (4, "not_an_event"),
    ]


def test_columns_names_json_keys():
    text = '[{"at": "2024-01-31T12:00:00Z", "where": {"n": 45, "e": 10}}]'
    assert "where.n" in str(refusal(text))
    events = read(text, columns="time=at,lat=where.n,lon=where.e")
    assert values(events) == [("2024-01-31T12:00:00Z", 10, 45, None, None)]


@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(st.integers(128, 400))
def test_where_blocks_end_changes_nothing(block_bytes):
    texts = (
        TABLE.replace("\n", "\r\n").encode("utf-16"),
        json.dumps(COLLECTION, ensure_ascii=False),
        write_catalog(read(TABLE)),
        quakeml(*(event(f"e{n}", origin("a", lon=n), magnitude("m", 2)) for n in range(5))),
    )
    expected = list(map(read, texts))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(source, "BLOCK_BYTES", block_bytes)
        for text, events in zip(texts, expected, strict=True):
            assert_same_events(read(text), events)


def test_a_line_is_not_taken_for_a_point():
    line = FEATURE | {"geometry": {"type": "LineString", "coordinates": [[1, 2], [3, 4]]}}
    assert read(json.dumps([FEATURE, line])).unreadable == {"bad_position": 1}


def test_an_event_may_have_a_key_that_often_holds_events():
    text = '{"time": "2024-01-31T12:00:00Z", "lat": 1, "lon": 2, "items": [], "data": {"a": 1}}'
    assert len(read(text)) == 1
