"""Every table and XML input, saved in other ways, gives the clean file's result or a cause."""

import csv
import io
import re
import tracemalloc
import zipfile
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.model import bounds
from app.sources.archive import read_traces
from app.sources.file_holdings import FileHoldings
from app.sources.files import inspect_file
from app.sources.tables.rows import Row
from app.sources.tables.velocity import read_layers
from app.sources.tables.visits import read_visits
from app.sources.text import sheets_of
from core.errors import BadInput, TooLarge
from tests.sources.test_contract import FORMATS, write_as
from tests.sources.test_formats import IO
from tests.support.files import DAY, RF_EXAMPLE, channel, trace, white, write, write_stations

WHEN = [datetime(2018, 5, 24, 13, 30, 5), datetime(2018, 6, 2, 1, 2, 3)]  # noqa: DTZ001
TABLES = {
    "events": [
        ["Time", "Latitude", "Longitude", "Depth", "Magnitude", "Place"],
        [WHEN[0], 19.512, -155.25, -1.75, 6.9, "Peñón, =A1"],
        [WHEN[1], -7.25, 120.5, None, 6.1, "<b>Flores"],
    ],
    "stations": [
        ["Network", "Station", "Channel", "Latitude", "Longitude", "Elevation", "Start", "Site"],
        ["XX", "ONE", "BHZ", 19.512, -99.25, 2240, WHEN[0], "Peñón, norte"],
        ["XX", "TWO", None, -7.25, 120.5, 12.5, WHEN[1], None],
    ],
    "visits": [
        ["Station", "Time", "Instrument", "Azimuth", "Note"],
        ["XX.ONE..BH", WHEN[0], "gyroscope", 12.125, "Peñón, norte"],
        ["XX.ONE..BH", WHEN[1], "gyroscope", -3.5, None],
    ],
    "layers": [["Depth", "Vp", "Vs"], [0, 5.125, 2.9], [12.5, 6.5, 3.75]],
}
SPANISH = {
    "Time": "Hora UTC", "Latitude": "Latitud", "Longitude": "Longitud", "Depth": "Profundidad",
    "Magnitude": "Magnitud", "Station": "Estación", "Network": "Red", "Channel": "Canal",
}  # fmt: skip


def text(rows, delimiter=",", comma=False, when="%Y-%m-%dT%H:%M:%SZ", **options):
    def cell(value):
        if isinstance(value, datetime):
            return value.strftime(when)
        return str(value).replace(".", ",") if comma and isinstance(value, float) else value

    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, **options).writerows([map(cell, row) for row in rows])
    return out.getvalue()


def workbook(rows):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["A sheet of notes"])
    sheet = book.create_sheet()
    for row in [["A title"], [], *rows]:
        sheet.append(row)
    book.save(out)
    return out.getvalue()


WAYS = {
    "bom": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: text(rows, "\t").encode("utf-16"),
    "utf-16 unmarked": lambda rows: text(rows).encode("utf-16-be"),
    "windows": lambda rows: text(rows).encode("cp1252"),
    "old mac": lambda rows: text(rows, lineterminator="\r"),
    "semicolons": lambda rows: "sep=;\n" + text(rows, ";", comma=True, when="%d.%m.%Y %H:%M:%S"),
    "quoted commas": lambda rows: text(rows, comma=True, quoting=csv.QUOTE_ALL),
    "american": lambda rows: text(rows, when="%m/%d/%Y %I:%M:%S %p"),
    "named months": lambda rows: text(rows, when="%d-%b-%Y %H:%M:%S"),
    "title and footer": lambda rows: text(
        [["Informe, 2018"], [], rows[0], [], *rows[1:], [], ["Fin"]]
    ),
    "empty columns": lambda rows: text([[None, *row, None] for row in [rows[0], [], *rows[1:]]]),
    "capitals": lambda rows: text([[f" {name.upper()} " for name in rows[0]], *rows[1:]]),
    "spanish": lambda rows: text([[SPANISH.get(name, name) for name in rows[0]], *rows[1:]]),
    "reversed": lambda rows: text([row[::-1] for row in rows]),
    "repeated header": lambda rows: text([*rows[:2], rows[0], rows[2]]),
    "xlsx": workbook,
}


def inspect(folder, content, name="file", **options):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return inspect_file(folder / name, **options)


def read(folder, kind, content):
    sheet = sheets_of(content.encode() if isinstance(content, str) else content)[-1]
    if kind == "visits":
        return read_visits(sheet, str, None).visits
    if kind == "layers":
        return read_layers(sheet).model.layers
    contents = inspect(folder, content)
    assert contents.problem is None
    return contents.events + contents.epochs


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_saved_in_other_ways(tmp_path, kind):
    clean = read(tmp_path, kind, text(TABLES[kind]))
    assert len(clean) == 2
    for name, way in WAYS.items():
        assert read(tmp_path, kind, way(TABLES[kind])) == clean, name


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_xml_saved_by_an_editor_in_another_encoding(tmp_path, encoding):
    quakeml = (RF_EXAMPLE / "example_events.xml").read_text().replace("<text>", "<text>Peñón ")
    for xml in (write_stations(tmp_path / "s", channel(), site="Peñón").read_text(), quakeml):
        clean, saved = inspect(tmp_path, xml), inspect(tmp_path, f"\r\n{xml}".encode(encoding))
        assert (saved.epochs, saved.events) == (clean.epochs, clean.events)
        assert "Peñón" in str(clean.epochs + clean.events)


@pytest.mark.parametrize(
    ("old", "new"),
    [(r"(<Azimuth[^>]*>)0.0", r"\g<1>10,5"), ('startDate="[^"]*"', 'startDate="1/2/24"')],
)
def test_a_mistyped_value_in_stationxml_is_not_taken_as_absent(tmp_path, old, new):
    xml = re.sub(old, new, write_stations(tmp_path / "s", channel()).read_text())
    assert re.search(
        r"line \d+, XX.ONE..BHZ: .* is (not a|mistyped)", inspect(tmp_path, xml).problem
    )


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("time,lat,lon,mag\n2018-05-04 10:00,19,5,-99,1,6\n", "6 cells under 4 headings"),
        ("time,lat,lon,lat,mag\n2018-05-04 10:00,1,2,3,6\n", "two columns are named 'lat'"),
        ("time,lat,lon,mag\n04/05/18 10:00,1,2,6\n14/05/18 10:00,1,2,6\n", "is not a time"),
        ("time,lat,lon,mag\n2018.34,1,2,6\n", "is not a time"),
        ('time,lat,lon,place\n2018-05-04 10:00,1,2,"a\n2018-05-05 10:00,1,2,b\n', "not closed"),
        ("station;lat;lon;elevation\nONE;1;2;2.240\n", "may be 2.24 or 2240"),
        ("date time lat lon depth mag\n2018-05-04 10:00 1 2 6\n", "5 cells under 6 headings"),
        ("time,lat,lon,mag\n2018-05-04 10:00,19°70',2,6\n", "is not a number"),
    ],
)
def test_what_is_ambiguous_gets_its_cause(tmp_path, table, cause):
    contents = inspect(tmp_path, table)
    assert contents.kind == "set aside" and cause in contents.problem


@pytest.mark.parametrize(
    "table",
    [
        "#EventID|Time|Latitude|Longitude|Depth/km|Magnitude\n|2018-05-04T10:01:02|-19.5|-99.25|8|6",
        "Year,Month,Day,Hour,Min,Sec,Lat,Lon,Depth (m),ML\n2018,5,4,10,1,2,19.5 S,99.25W,8000,6",
        "Date   Time  Lat  Lon  Depth Mag\n2018/05/04  10:01:02  −19.5  260.75  8km   6",
    ],
)
def test_other_layouts_of_a_catalogue(tmp_path, table):
    [e] = inspect(tmp_path, table).events
    assert (e.time, e.latitude, e.longitude, e.depth_km, e.magnitude) == (
        1525428062,
        -19.5,
        -99.25,
        8,
        6,
    )


def test_another_code_page_is_reported_and_a_stray_byte_spoils_nothing(tmp_path):
    table = "time,lat,lon,mag,place\n2018-05-04 10:00,1,2,6,"
    assert "save it as UTF-8" in inspect(tmp_path, f"{table}Камчатка".encode("cp1251")).problem
    mixed = inspect(tmp_path, f"{table}Peñ".encode() + "ón".encode("cp1252"))
    assert (mixed.problem, mixed.events[0].region) == (None, "Peñón")


def test_a_flag_settles_only_dates_that_the_column_cannot(monitor, tmp_path):
    assert "--day-first" in inspect(tmp_path, "time,lat,lon,mag\n04/05/2018 10:00,1,2,6\n").problem
    inspect(tmp_path, "time,lat,lon,mag\n13/01/2018 10:00,1,2,6\n", "plain")
    monitor.add(tmp_path)
    for day_first, day in ((True, "2018-05-04"), (False, "2018-04-05")):
        monitor.add(tmp_path, day_first=day_first)
        assert [e["time"][:10] for e in monitor.items("events")] == ["2018-01-13", day]


def test_stations_either_side_of_180_are_mapped_without_a_seam(monitor, tmp_path):
    inspect(tmp_path, "net,station,channel,lat,lon\nXX,ONE,BHZ,-17,179.5\nXX,TWO,BHZ,-17,180.5\n")
    monitor.add(tmp_path)
    assert [row["longitude"] for row in monitor.items("stations")] == [179.5, -179.5]
    west, east = re.search(
        r'"lonaxis":{"range":\[(.*?),(.*?)]', monitor.client.get("/").text
    ).groups()
    assert 1 < float(east) - float(west) < 20


places = st.tuples(
    st.integers(-(2**31), 2**32).map(lambda seconds: WHEN[0] + timedelta(seconds=seconds)),
    *(st.integers(-n, n).map(lambda v: v / 1000) for n in (90_000, 179_999, 9_000)),
)


@given(
    st.lists(places, min_size=1, max_size=4),
    st.sampled_from(sorted(WAYS.keys() - {"repeated header"})),
)
def test_any_catalogue_is_read_rightly_or_not_at_all(tmp_path_factory, events, way):
    rows = [["Time", "Latitude", "Longitude", "Depth"], *map(list, events)]
    contents = inspect(tmp_path_factory.getbasetemp(), WAYS[way](rows))
    expected = [(when.replace(tzinfo=UTC).timestamp(), *rest) for when, *rest in events]
    found = [(e.time, e.latitude, e.longitude, e.depth_km) for e in contents.events]
    assert found == expected or "month first" in contents.problem


@given(st.text("0123456789.,-+e '−NSkm°_", max_size=9), st.sampled_from([".", ",", ""]))
def test_a_cell_is_a_number_in_range_or_an_error(cell, mark):
    try:
        value = Row(1, {"latitude": cell}, mark).number("latitude", -90, 90)
    except BadInput as error:
        assert repr(cell) in str(error)
    else:
        assert abs(value) <= 90 if any(map(str.isdigit, cell)) else value is None


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    files = [write_as(format, tmp_path_factory.mktemp("w"))[0] for format in FORMATS]
    files += [
        IO / "sac/tests/data/IU_ANMO_00_BHZ.sacpz",
        IO / "nordic/tests/data/01-0411-15L.S201309",
    ]
    files += [write_stations(tmp_path_factory.mktemp("s") / "s", channel())]
    tables = [text(rows).encode() for rows in TABLES.values()]
    return [path.read_bytes() for path in files] + tables + [workbook(TABLES["events"])]


@pytest.mark.parametrize("which", range(16))
@given(
    changes=st.lists(
        st.tuples(
            st.integers(0, 2200), st.binary(max_size=3) | st.sampled_from([b"9", b"-", b"\n", b" "])
        ),
        max_size=4,
    ),
    keep=st.floats(0.01, 3),
)
def test_a_damaged_file_is_taken_or_refused_and_never_crashes(
    tmp_path_factory, originals, which, changes, keep
):
    content = bytearray(originals[which][: int(keep * len(originals[which])) + 1])
    for at, new in changes:
        content[at % len(content) : at % len(content) + len(new)] = new
    contents = inspect(tmp_path_factory.mktemp("damaged"), bytes(content))
    assert contents.problem or contents.spans or contents.epochs or contents.events or contents.logs
    assert all(span.start < span.end < 1e10 for span in contents.spans)


def inflating():
    out = io.BytesIO()
    with (
        zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file,
        file.open("xl/workbook.xml", "w") as part,
    ):
        for _ in range(bounds.DOCUMENT_BYTES // 10**7 + 1):
            part.write(bytes(10**7))
    return out.getvalue()


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (
            lambda: "time,lat,lon,mag\n" + "2018-05-04 10:00,1,2,6\n" * bounds.TABLE_ROWS,
            "500,000 rows",
        ),
        (lambda: "time,lat,lon,mag" + ",x" * bounds.TABLE_COLUMNS, "500 columns"),
        (lambda: "<quakeml>" + "<a>" * 100_000, "nested over 256"),
        (inflating, "500,000,000 bytes"),
        (lambda: None, "500,000,000 bytes"),
    ],
)
def test_input_past_a_limit_is_refused_before_it_takes_memory(tmp_path, make, limit):
    inspect(tmp_path, content := make() or "<quakeml>" + " " * 20_000)
    if content[-1:] == " ":
        with (tmp_path / "file").open("ab") as file:
            file.truncate(10 * bounds.DOCUMENT_BYTES)
    tracemalloc.start()
    problem = inspect_file(tmp_path / "file").problem
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert limit in problem and peak < 60e6


def test_too_many_samples_are_refused_before_they_are_read(tmp_path, monkeypatch):
    files = FileHoldings([write(tmp_path / "day", trace(white(100)))])
    monkeypatch.setattr(bounds, "SAMPLES", 1999)
    (tmp_path / "day").unlink()
    with pytest.raises(TooLarge, match="1,999 samples"):
        read_traces(files, "XX.ONE..BH", DAY.timestamp, DAY.timestamp + 86400)
