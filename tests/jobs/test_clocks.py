"""Clocks from night to night, on a simulated array."""

import csv
import io
import shutil

import numpy as np
import obspy
import pytest
import scipy.fft
from sqlalchemy import delete

from app.analyses.clock import jobs, pairs, solving
from app.demo.clocks import Site, write_clocks
from app.findings.oneoff import clock_report, findings_report
from app.model.times import parse_time
from app.sources.file_holdings import FileHoldings
from app.store import tables as t
from app.store.removal import remove_source
from core.signal.trace import DAY_S

START = parse_time("2025-03-01")
SITES = {"A": Site(0, 0), "B": Site(4, 1, jump_s=1, from_day=2.5), "C": Site(-1, 4)}


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clocks")
    list(write_clocks(folder, START, SITES, 5))
    return folder


@pytest.fixture
def archive(simulated, tmp_path):
    return shutil.copytree(simulated, tmp_path / "archive")


def file(folder, station, day):
    return folder / f"SC.{station}.2025-03-{day:02}.mseed"


def offsets(monitor, station):
    return [row["offset_s"] for row in monitor.items("clocks", id=f"SC.{station}")]


def counted(monkeypatch, module, name):
    calls, real = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(given) or real(*given))
    return calls


def test_nights_late_data_and_purged_files(monitor, archive, simulated, monkeypatch):
    monkeypatch.setattr(pairs, "_NEAR_DAYS", 3)
    monkeypatch.setattr(solving, "_LATE_S", DAY_S)
    for path in (*archive.glob("*-05.mseed"), file(archive, "C", 2)):
        path.unlink()
    monitor.add(archive)
    monitor.computed()
    [finding] = monitor.items("findings", id="SC.B")
    assert (finding["kind"], finding["start"]) == ("clock_offset", "2025-03-03T12:00:00Z")
    assert "leap second" in finding["action"] and monitor.items("findings", id="SC.A") == []

    correlated = counted(monkeypatch, jobs, "correlate_day")
    measured = counted(monkeypatch, pairs, "measure_step")
    solved = counted(monkeypatch, solving, "row_of")
    read = counted(monkeypatch, jobs, "read_whitened")
    for path in archive.glob("*-01.mseed"):
        path.unlink()
    for path in simulated.glob("*-05.mseed"):
        shutil.copy(path, archive)
    monitor.computed()
    assert [len(each) for each in (correlated, measured, solved, read)] == [3, 3, 3 * 3, 0]
    assert offsets(monitor, "B") == pytest.approx([0, 0, 1, 1, 1], abs=0.05)

    with monitor.database.transaction() as connection:
        connection.execute(delete(t.whitened_days))
    file(archive, "A", 2).unlink()
    shutil.copy(file(simulated, "C", 2), archive)
    monitor.computed()
    late = monitor.items("clocks", id="SC.C")[1]
    assert (late["neighbours"], len(read)) == (["SC.B..MH"], 1)
    assert offsets(monitor, "A") == pytest.approx([0] * 5, abs=0.05)
    assert monitor.computed() == []

    once = clock_report(FileHoldings([simulated])).results
    stored = monitor.items("clocks")
    assert [row["offset_s"] for row in stored] == pytest.approx(
        [r.offset_s for r in once], abs=0.03
    )
    with monitor.database.transaction() as connection:
        remove_source(connection, str(archive), keep_results=False)
    monitor.computed()
    assert monitor.items("clocks") == []


def test_the_page_the_corrections_and_another_zero(monitor, simulated, visitor):
    monitor.add(simulated)
    monitor.run()

    def corrections():
        text = monitor.client.get("/api/v1/clock-corrections?format=csv").text
        rows = csv.DictReader(io.StringIO(text))
        return {
            (r["id"], r["start"][8:10]): r["correction_s"] and round(float(r["correction_s"]), 1)
            for r in rows
        }

    assert corrections() == {
        ("SC.B..MH", day): s for day, s in (("03", ""), ("04", -1), ("05", -1))
    }
    monitor.send("PUT", "clocks/zero", {"day": "2025-03-03"}, 422, id="SC.B..MH")
    monitor.send("PUT", "clocks/zero", {"day": "2025-03-04"}, 404, id="SC.B")
    with monitor.serving() as base:
        page = visitor.open(base, "/stations/SC.B/clock")
        for title in ("With SC.A..MH, 4.1 km", "With SC.C..MH, 5.8 km"):
            drawn = visitor.traces(title)["Correlation"]
            before, after = np.array(drawn["z"]).T[[9, 10]]
            assert np.correlate(after, before, "full").argmax() - (before.size - 1) in (9, 10, 11)
        page.get_by_text("Was the clock wrong from the first day?").click()
        visitor.press("Make that day the zero")
    assert corrections() == {("SC.B..MH", day): s for day, s in (("01", 1), ("02", 1), ("03", ""))}
    assert monitor.items("findings", state="open") == []
    monitor.send("DELETE", "clocks/zero", id="SC.B..MH")
    assert offsets(monitor, "B")[-1] == pytest.approx(1, abs=0.05)


def rewrite(folder, station, days, change):
    for day in days:
        [trace] = obspy.read(file(folder, station, day))
        change(trace)
        trace.data = trace.data.round().astype(np.int32)
        trace.write(str(file(folder, station, day)), "MSEED")


def replace_sensor(folder, station, day, declared_dip=-90, sign=1):
    """By a geophone of 1 Hz."""
    poles = [2 * np.pi * (-0.707 + 0.707j), 2 * np.pi * (-0.707 - 0.707j)]

    def through(trace):
        s = 2j * np.pi * scipy.fft.rfftfreq(len(trace), trace.stats.delta)
        gain = sign * 30 * s**2 / ((s - poles[0]) * (s - poles[1]))
        trace.data = scipy.fft.irfft(scipy.fft.rfft(trace.data) * gain)

    rewrite(folder, station, range(day, 6), through)
    inventory = obspy.read_inventory(folder / "stations.xml")
    [own] = [each for each in inventory[0] if each.code == station]
    own.channels.append(new := own[0].copy())
    own[0].end_date = new.start_date = obspy.UTCDateTime(2025, 3, day)
    new.response = type(new.response).from_paz([0j, 0j], poles, 3e10, output_units="COUNTS")
    new.dip = declared_dip
    inventory.write(folder / "stations.xml", "STATIONXML")


def test_a_new_sensor_neither_makes_nor_mends_a_clock_error(archive):
    replace_sensor(archive, "A", 4, declared_dip=90, sign=-1)
    replace_sensor(archive, "B", 5)
    rows = clock_report(FileHoldings([archive])).results
    expected = [0] * 5 + [0, 0, 1, 1, 1] + [0] * 5
    assert [row.offset_s for row in rows] == pytest.approx(expected, abs=0.06)
    assert not any(row.reversed for row in rows)


def test_each_cause_gives_one_finding(tmp_path):
    sites = {
        "A": Site(0, 0),
        "B": Site(4, 1, reversed=True, from_day=2),
        "C": Site(-1, 4),
        "D": Site(4, 5),
    }
    list(write_clocks(tmp_path, START, sites, 4))

    def restamp(seconds):
        return lambda trace: setattr(trace.stats, "starttime", trace.stats.starttime + seconds)

    rewrite(tmp_path, "C", (3, 4), restamp(3600))
    rewrite(tmp_path, "D", (4,), restamp(-7168 * DAY_S))
    found = findings_report(FileHoldings([tmp_path])).results
    assert [(row.station, row.kind, row.start.day) for row in found] == [
        ("SC.B", "wiring", 3),
        ("SC.C", "clock_offset", 3),
        ("SC.D", "clock_rollover", 4),
    ]
    assert "local time" in found[1].action
