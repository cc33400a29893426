import csv
import json
from collections import Counter

import pytest
from lxml import etree

from benchmarks.common import read_csv
from benchmarks.spectra import ANMO, ANMO_XML
from tests.support.faults import add_station, write_day
from tests.support.files import channel, trace, white, write, write_stations


@pytest.fixture(scope="module")
def ask(new_monitor, tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    with new_monitor() as monitor:
        for station, gaps in (("ONE", (0, 3, 1)), ("TWO", (2,))):
            add_station(monitor, folder, station)
            for number, count in enumerate(gaps):
                write_day(folder, number, count, station)
        monitor.computed()

        def ask(query, service="measurements", **options):
            return monitor.client.get(f"/mustang/{service}/1/query?{query}", **options)

        yield ask


def test_the_text_form(ask):
    lines = ask(
        "metric=num_gaps,max_gap&target=XX.ONE..LHZ.M&timewindow=2024-03-02,2024-03-03&format=text"
    ).text.splitlines()
    assert lines[:2] == ['"Num Gaps Metric"', '"value","target","start","end","lddate"']
    assert lines[2].startswith(
        '"3","XX.ONE..LHZ.M","2024/03/02 00:00:00","2024/03/03 00:00:00","20'
    )
    assert (lines[3:5], len(lines)) == (["", '"Max Gap Metric"'], 7)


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
        ("sta=ONE&loc=&cha=BH.|LH.", "031"),
        ("sta=ONE&startafter=2024-03-01&endbefore=2024-03-04", "3"),
        ("sta=ONE&startbefore=2024-03-03&endafter=2024-03-02", "3"),
        ("sta=ONE&start_lt=2024-03-03T01:00:00&end_gt=2024-03-02T12:00:00", "31"),
        ("sta=ONE&intersects=2024-03-02T12:00:00,2024-03-03T01:00:00", "31"),
        ("sta=ONE&lddate_gt=2024-01-01&value=1", "1"),
    ],
)
def test_selection(ask, query, expected):
    rows = list(csv.reader(ask(f"metric=num_gaps&format=csv&{query}").text.splitlines()))[2:]
    assert "".join(row[0] for row in rows) == expected


def test_json_and_xml(ask):
    [row] = ask("metric=num_gaps&value_eq=3&format=json").json()["measurements"]["num_gaps"]
    assert (row["value"], row["start"]) == (3, "2024-03-02T00:00:00")
    assert [row[name] for name in ("net", "sta", "loc", "cha", "qual")] == [
        "XX",
        "ONE",
        "",
        "LHZ",
        "M",
    ]
    [element] = etree.fromstring(ask("metric=num_gaps&value_eq=3").content)
    assert element.attrib.items() == [*((k, str(v)) for k, v in row.items()), ("chan", "LHZ")]
    empty = ask("metric=num_gaps&loc=00&nodata=200&format=json")
    assert empty.json() == {"measurements": {"num_gaps": []}}


def test_jsonp_calls_only_a_function_and_is_not_for_other_sites(ask):
    query = "metric=num_gaps&output=jsonp&callback=angular.callbacks._0"
    call, _, content = ask(query).text.partition("(")
    assert (call, len(json.loads(content[:-1])["measurements"]["num_gaps"])) == (
        "angular.callbacks._0",
        6,
    )
    assert ask(f"{query};alert(1)").status_code == 400
    assert ask(query, headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403


def test_the_list_of_metrics(ask):
    [metric] = ask("output=json&nodata=200&metric=max_gap", "metrics").json()["metrics"]
    assert (metric["title"], metric["tables"][0]["columns"][0]["name"]) == (
        "Max Gap Metric",
        "value",
    )
    names = [each.get("name") for each in etree.fromstring(ask("", "metrics").content)]
    assert names == ask("format=text", "metrics").text.split() and "sample_rms" in names


def test_a_transfer_function_has_its_own_columns_and_an_empty_location_is_blank(monitor, tmp_path):
    declared = []
    for location, gain in (("", 1), ("10", 2)):
        for seed, code in enumerate(("BHZ", "BHN", "BHE")):
            id = f"XX.ONE.{location}.{code}"
            write(tmp_path / id, trace(gain * white(3700, 10, seed), rate=10, id=id))
            declared.append(channel(code, location, sample_rate=10))
    write_stations(tmp_path / "s.xml", *declared)
    monitor.add(tmp_path)
    monitor.computed()
    query = "/mustang/measurements/1/query?metric=transfer_function"
    _, names, cells = csv.reader(monitor.client.get(f"{query}&format=text").text.splitlines())
    assert names[:4] == ["gain_ratio", "phase_diff", "ms_coherence", "target"]
    assert list(map(float, cells[:3])) == pytest.approx([2, 0, 1], abs=1e-4)
    [row] = monitor.client.get(f"{query}&format=json&ms_coherence_gt=0.9").json()["measurements"][
        "transfer_function"
    ]
    assert row["value"] == row["gain_ratio"]
    for none in ("ms_coherence_lt=0.9", "loc="):
        assert monitor.client.get(f"{query}&{none}").status_code == 204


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


def test_the_noise_pdf_and_psd_are_those_of_mustangs_spectra(data, monitor):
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

    query = "net=IU&sta=ANMO&loc=00&cha=BHZ&quality=M&format=xml&starttime=2025-05-01 00:00:00"
    root = etree.fromstring(monitor.client.get(f"/mustang/noise-psd/1/query?{query}").content)
    psds = root.xpath("/PsdRoot/Psds/Psd")
    assert (len(psds), psds[1].get("start")[:16]) == (47, "2025-05-01T00:30")
    first = {f"{float(value.get('freq')):.3g}": float(value.get("power")) for value in psds[0]}
    apart = [
        first[f"{float(row['freq']):.3g}"] - float(row["power"])
        for row in reference
        if row["starttime"] == reference[0]["starttime"] and float(row["freq"]) < 15
    ]
    assert len(apart) > 80 and max(map(abs, apart)) < 1  # Half of it is rounding.
    around = monitor.client.get("/mustang/noise-psd/1/query?time=2025-05-01T12:10:00&format=text")
    assert around.text.count("# target=IU.ANMO.00.BHZ.M") == 2
