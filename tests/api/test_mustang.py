import csv
from collections import Counter

import pytest
from lxml import etree

from benchmarks.common import read_csv
from benchmarks.spectra import ANMO, ANMO_XML
from tests.support.faults import add_station, write_day


@pytest.fixture(scope="module")
def ask(new_monitor, tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    with new_monitor() as monitor:
        for station, gaps in (("ONE", (0, 3, 1)), ("TWO", (2,))):
            add_station(monitor, folder, station)
            for number, count in enumerate(gaps):
                write_day(folder, number, count, station)
        monitor.computed()
        yield lambda query: monitor.client.get(f"/mustang/measurements/1/query?{query}")


def test_the_text_form(ask):
    lines = ask(
        "metric=num_gaps,max_gap&target=XX.ONE..LHZ.M&timewindow=2024-03-02,2024-03-03&format=text"
    ).text.splitlines()
    assert lines[:2] == ['"Num Gaps Metric"', '"value","target","start","end","lddate"']
    assert lines[2].startswith(
        '"3","XX.ONE..LHZ.M","2024/03/02 00:00:00","2024/03/03 00:00:00","20'
    )
    assert (lines[3], len(lines)) == ('"Max Gap Metric"', 6)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("net=XX&sta=O*&loc=--&cha=LH?", "031"),
        ("network=YY,XX&station=ONE,TWO&channel=LHZ&end=2024-03-02", "02"),
        ("target=XX.T?O.--.*.*,XX.ONE..BHZ.M&start=2024-03-01T00:00:00&end=2024-03-02", "2"),
        ("sta=ONE&value_gt=0&orderby=value_asc", "13"),
        ("sta=ONE&value_ne=3&value_le=1&orderby=start_desc", "10"),
        ("value_ge=2&value_lt=4&orderby=target_desc", "23"),
        ("value_eq=3", "3"),
    ],
)
def test_selection(ask, query, expected):
    rows = list(csv.reader(ask(f"metric=num_gaps&format=csv&{query}").text.splitlines()))[2:]
    assert "".join(row[0] for row in rows) == expected


def test_json_and_xml(ask):
    [row] = ask("metric=num_gaps&value_eq=3&format=json").json()["measurements"]["num_gaps"]
    assert (row["value"], row["start"]) == (3, "2024-03-02T00:00:00")
    assert (
        etree.fromstring(ask("metric=num_gaps&value_eq=3").content)[0].get("target")
        == "XX.ONE..LHZ.M"
    )


@pytest.mark.parametrize(
    ("query", "status"),
    [
        ("metric=num_gaps&loc=00", 204),
        ("metric=num_gaps&loc=00&nodata=404", 404),
        ("metric=gaps", 400),
        ("net=XX", 400),
        ("metric=num_gaps&stat=ONE", 400),
        ("metric=num_gaps&value_gt=nan", 400),
        ("metric=num_gaps&orderby=1;drop", 400),
    ],
)
def test_no_data_and_bad_requests(ask, query, status):
    assert ask(query).status_code == status


def test_the_noise_pdf_is_that_of_mustangs_spectra(data, monitor):
    name = "IU.ANMO.00.BHZ.D.2025.121"
    monitor.add(ANMO / name, ANMO_XML)
    monitor.computed()
    query = "target=IU.ANMO.00.BHZ.M&starttime=2025-05-01&endtime=2025-05-02&format=text"
    lines = monitor.client.get(f"/mustang/noise-pdf/1/query?{query}").text.splitlines()
    rows = [line.split(", ") for line in lines if not line.startswith("#")]
    ours = Counter({(f"{float(hz):.3g}", int(db)): int(hits) for hz, db, hits in rows})
    reference = read_csv(ANMO / f"reference/{name}.psd.csv.gz")
    theirs = Counter(
        (f"{float(r['freq']):.3g}", round(float(r["power"])))
        for r in reference
        if float(r["freq"]) < 15
    )
    assert (ours & theirs).total() > 0.97 * theirs.total()
