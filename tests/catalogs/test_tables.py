"""Tables as people save them give the clean table's events, or say what is wrong."""

import csv
import gzip
import io

import pytest

from service.catalogs import is_natural, write_catalog
from service.catalogs.builder import BATCH_ROWS
from tests.catalogs.samples import TABLE, assert_same_events, read, refusal, values

HEADER, *ROWS = TABLE.splitlines(keepends=True)
CELLS = list(csv.reader(io.StringIO(TABLE)))


def saved(rows=CELLS, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def with_column(name, *cells):
    """A table of events that differ only in one column."""
    base = {"time": "2024-01-31T12:00:00Z", "lat": "45.5", "lon": "10.5", "depth": "8", "mag": "2"}
    return saved([list(base | {name: ""}), *((base | {name: cell}).values() for cell in cells)])


SAVED = {
    "byte-order mark": TABLE.encode("utf-8-sig"),
    **{name: TABLE.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "cp1252": TABLE.encode("cp1252"),
    "gzip twice": gzip.compress(gzip.compress(TABLE.encode())),
    "gzip in members": gzip.compress(HEADER.encode()) + gzip.compress("".join(ROWS).encode()),
    "cr": TABLE.replace("\n", "\r"),
    "no last line end": TABLE.rstrip(),
    "tabs": saved(delimiter="\t"),
    "all quoted": saved(quoting=csv.QUOTE_ALL),
    "decimal commas": saved([[c.replace(".", ",") for c in row] for row in CELLS], delimiter=";"),
    "padding": saved([[f" {cell} " for cell in row] for row in CELLS], delimiter="|"),
    "capitals": HEADER.upper() + "".join(ROWS).replace("quarry blast", "Quarry_Blast"),
    "columns reversed": saved([row[::-1] for row in CELLS]),
    "empty last column": saved([[*row, ""] for row in CELLS]),
    "titles": "sep=,\nEvents by time, latitude, longitude\n\n# note\n" + TABLE,
    "blank and comment rows": HEADER + ROWS[0] + "\n  \n,,,,,,,\n#" + ROWS[0] + "".join(ROWS[1:]),
    "units row": HEADER + "UTC,deg,deg,km,,,,\n" + "".join(ROWS),
    "two files joined": HEADER + ROWS[0] + "\ufeff" + HEADER + "".join(ROWS[1:]),
    "header sorted last": "".join(ROWS) + HEADER,
    "NA": TABLE.replace("120,,", "120,NA,"),
    "typographic minus": TABLE.replace(",-", ",−"),
    "line break in a cell": TABLE.replace("N of", "N\nof"),
    "line break in a first cell": saved([row[::-1] for row in CELLS]).replace("N of", "N\nof"),
    "comma with no quotes": TABLE.replace('"', ""),
}


def test_the_clean_table():
    events = read(TABLE)
    assert values(events) == [
        ("2024-01-31T23:59:58.250000Z", -117.25, 35.5, 8.05, 2.5),
        ("2024-02-01T00:10:00Z", 170.5, -12.75, -1.5, -0.3),
        ("2024-02-13T12:00:01Z", 10, 0.5, 120, None),
    ]
    assert events.id == ["xx101", "xx102", "xx103"]
    assert events.type == ["earthquake", "quarry blast", "earthquake"]
    assert events.place == ["3 km N of Añil, CA", "Ridge", ""]


@pytest.mark.parametrize("way", SAVED)
def test_saved_another_way(way):
    events = read(SAVED[way])
    assert_same_events(events, read(TABLE))
    assert not events.unreadable


def test_a_code_page_is_warned_of_until_it_is_named():
    data = TABLE.replace("Añil", "Бор").encode("cp1251")
    assert "encoding" in read(data).warnings[0]
    named = read(data, encoding="cp1251")
    assert (named.place[0], named.warnings) == ("3 km N of Бор, CA", [])


def test_stray_quotes_swallow_no_rows():
    events = read(with_column("place", "A", "B", "C").replace("A", '"A').replace("C", 'C"'))
    assert len(events) == 3


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("2024-02-30T00:00:00Z,1,2,3,4,x9,,\n", "bad_time"),
        (",1,2,3,4,x9,,\n", "bad_time"),
        ("2024-02-01T00:00:00Z,91,2,3,4,x9,,\n", "bad_position"),
        ("2024-02-01T00:00:00Z,#VALUE!,2,3,4,x9,,\n", "bad_position"),
        ("2024-02-01T00:00:00Z,1,5,2,5,3,4,x9,earthquake,Town\n", "wrong_cell_count"),
        (f"2024-02-01T00:00:00Z,1,2,3,4,{'9' * 300},,\n", "bad_id"),
        ("Total: 3 events\n", "not_an_event"),
        ("2024-02-01T00:00:00Z,1,2,3", "cut_short"),
    ],
)
def test_a_bad_row_is_counted_with_its_line(row, reason):
    events = read(TABLE + row)
    assert_same_events(events, read(TABLE))
    assert events.unreadable == {reason: 1}
    assert [(bad.line, bad.reason) for bad in events.bad_rows] == [(5, reason)]


def test_lines_and_aliases_are_placed_rightly_across_batches():
    rows = [f"2024-01-31T00:00:00Z,1,2,x{n},y{n}\n" for n in range(2 * BATCH_ROWS)]
    rows[5::20] = ["9999,1,2,x,y\n"] * len(rows[5::20])
    events = read("time,lat,lon,id,ids\n" + "".join(rows))
    assert [bad.line for bad in events.bad_rows] == list(range(7, 2000, 20))
    assert len(events) + events.unreadable["bad_time"] == len(rows)
    assert events.aliases == {row: ("y" + id[1:],) for row, id in enumerate(events.id)}


def test_a_short_row_is_padded_with_a_warning():
    events = read(TABLE + "2024-02-01T00:00:00Z,1,2,3\n")
    assert values(events)[-1] == ("2024-02-01T00:00:00Z", 2, 1, 3, None)
    assert "Line 5" in events.warnings[0]


def test_an_event_with_no_position_is_kept():
    assert values(read(with_column("lat", "", "NaN")))[1][1:3] == (10.5, None)


def test_a_blank_in_an_aligned_table_shifts_nothing():
    table = (
        "date       time      lat   lon  depth  mag  region\n"
        "2024-01-31 12:00:00 45.5  10.5         2.0  9 km N\n"
    )
    assert values(read(table)) == [("2024-01-31T12:00:00Z", 10.5, 45.5, None, 2)]


def test_a_second_table_with_other_columns_is_refused():
    assert refusal(TABLE + "time,lon,lat,depth,mag,id,type,place\n" + ROWS[2]).details["line"] == 5


def test_unknown_names_are_refused_until_columns_gives_them():
    table = "When,Northing,lon,Down,ML,Mw\n2024-01-31 12:00,45,10,8,2.0,2.4\n"
    assert "time or latitude" in str(refusal(table))
    assert "'Wen'" in str(refusal(table, columns="time=Wen,lat=2"))
    events = read(table, columns="time=when,lat=2,depth=Down,magnitude=Mw")
    assert values(events) == [("2024-01-31T12:00:00Z", 10, 45, 8, 2.4)]


@pytest.mark.parametrize("header", ["", "a,b,c,d,e,f,g,h\n"])
def test_columns_by_position_need_no_header(header):
    events = read(header + "".join(ROWS), columns="time=1,lat=2,lon=3,depth=4,mag=5")
    assert values(events) == values(read(TABLE))


def test_numbers_under_an_unknown_header_are_not_taken_for_zmap():
    assert "columns" in str(refusal("a b c d e f g h i\n45 10 2024 1 31 8 2 12 0\n"))


def test_rival_and_absent_columns_are_warned_of():
    table = "time,lat,lon,depth,depth\n2024-01-31 12:00,45,10,8,9\n"
    rival, absent = read(table).warnings
    assert "Columns 4 and 5" in rival
    assert "No magnitude" in absent
    assert read(table, columns="depth=5,magnitude=").warnings == []


@pytest.mark.parametrize(
    ("cells", "options", "km", "warned"),
    [
        (["12000", "500", "-300"], {}, [12, 0.5, -0.3], "depth_unit"),
        (["12,000", "500"], {}, [12, 0.5], "depth_unit"),
        (["700", "500"], {"depth_unit": "m"}, [0.7, 0.5], None),
        (["700", "500 m"], {}, [700, 0.5], None),
        (["5000", "8", "9", "10"], {}, [None, 8, 9, 10], "depth_unit"),
        (["-999", "9999"], {}, [None, None], "unknown"),
        (["-12", "-3", "0"], {}, [12, 3, 0], "depth_positive"),
        (["-2", "-1"], {"depth_positive": "up"}, [2, 1], None),
        (["-2"] * 10, {}, [-2] * 10, "depth_positive"),
        (["deep", "8"], {}, [None, 8], "'deep'"),
    ],
)
def test_depths(cells, options, km, warned):
    events = read(with_column("depth", *cells), **options)
    assert [event[3] for event in values(events)] == km
    assert [warned in warning for warning in events.warnings] == ([True] if warned else [])


def test_placeholders_are_not_magnitudes():
    events = read(with_column("mag", "-9.9", "99", "9.99", "0", "M4.5"))
    assert [event[4] for event in values(events)] == [None, None, None, 0, 4.5]


def test_a_magnitude_column_of_words_is_refused():
    assert refusal(with_column("mag", "low", "low", "high")).details["column"] == "magnitude"


@pytest.mark.parametrize(
    ("cells", "ids"),
    [
        (["1", "2", "3"], ["", "", ""]),
        (["2", "0", "1"], ["", "", ""]),
        (["7001", "7002.0", "7,003"], ["7001", "7002", "7003"]),
        (["2.02401E+13", "NA", "x1"], ["", "", "x1"]),
        (["bulletin7"] * 10, [""] * 10),
    ],
)
def test_only_event_ids_are_ids(cells, ids):
    assert read(with_column("id", *cells)).id == ids


def test_naming_the_id_column_vouches_for_it():
    assert read(with_column("id", "1", "2"), columns="id=id").id == ["1", "2"]


def test_a_deletion_needs_only_an_id():
    events = read("time,lat,lon,id,status\n,,,x1,deleted\n2024-01-31 12:00,1,2,x2,Deleted\n")
    assert (events.id, events.type) == (["x1", "x2"], ["not existing"] * 2)
    assert values(events)[0][0] is None


def test_which_types_are_natural():
    natural = ["", "eq", "ke", "Induced", "rock burst", "not reported", "other", "long period"]
    others = ["qb", "quarry", "Explosion", "km", "sn", "ice quake", "landslide", "not_existing"]
    types = read(with_column("type", *natural, *others)).type
    assert list(map(is_natural, types)) == [True] * len(natural) + [False] * len(others)


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("lats,lons,depth (m.s.l.)", "45,10,8", (10, 45, 8)),
        ("LatS,LonW,depth_m", "45,10,8", (-10, -45, 0.008)),
        ("lat (S),lon (W),depth (mi)", "-45,-10,1", (-10, -45, 1.609344)),
        ("lat (+N/-S),lon (west is negative),depth", "45,10,8", (10, 45, 8)),
    ],
)
def test_what_a_header_says_of_signs_and_units(header, row, expected):
    assert values(read(f"time,{header}\n2024-01-31 12:00,{row}\n"))[0][1:4] == expected


def test_a_type_that_ends_in_a_dash_reads_back_the_same():
    events = read(with_column("type", "earthqua-"))
    assert_same_events(read(write_catalog(events)), events)
