import os
import shutil

import pytest

from app.jobs.sources import remove_source
from tests.support.files import (
    DAY,
    GAIN,
    RF_EXAMPLE,
    channel,
    flat_response,
    trace,
    white,
    write,
    write_stations,
)

SECOND_DAY = [("XX.ONE..BH", "Daily data: 2024-03-02")]


@pytest.fixture
def done(monitor, archive):
    monitor.add(archive)
    assert len(monitor.computed()) == 4
    return monitor


def level(monitor, **span):
    return monitor.items("noise", id="XX.ONE..BHZ", **span)[0]["median_db"][20]


def test_a_second_pass_reads_and_computes_nothing(done, archive):
    [first], run = done.items("runs"), done.run()
    assert (run.done, run.skipped, run.failed) == (0, first["done"], 0)
    assert done.add(archive).read == 0


def test_a_new_day_file_costs_one_day(done, archive):
    write(archive / "ONE/2", trace(white(7200), DAY + 2 * 86400))
    assert done.computed() == [("XX.ONE..BH", "Daily data: 2024-03-03")]


def test_late_data_redoes_its_day(done, archive):
    write(archive / "late", trace(white(7200), DAY + 86400 + 7200))
    assert done.computed() == SECOND_DAY
    assert [day["segments"] for day in done.items("noise/days", id="XX.ONE")] == [3, 7]


@pytest.mark.parametrize("name", ["one.xml", "correction.xml"])
def test_a_corrected_response_redoes_its_epoch(done, archive, name):
    before = level(done, start="2024-03-02")
    corrected = channel(start_date=DAY + 86400, response=flat_response(10 * GAIN))
    write_stations(archive / name, channel(end_date=DAY + 86400), corrected)
    assert done.computed() == SECOND_DAY
    assert level(done, start="2024-03-02") == pytest.approx(before - 20, abs=0.02)


def test_what_does_not_bear_on_a_result_redoes_nothing(done, archive):
    os.utime(archive / "ONE/0", (1e9, 1e9))
    (archive / "ONE").rename(archive / "moved")
    write_stations(archive / "two.xml", channel(end_date=DAY + 864000), station="TWO", site="New")
    assert done.computed() == []


def test_a_changed_setting_redoes_its_analysis(done):
    done.configure(noise={"averaging": "power"})
    assert len(done.computed()) == 4
    assert done.items("noise")[0]["averaging"] == "power"


def test_results_outlive_a_rolling_archive(done, archive):
    (archive / "ONE/0").unlink()
    before = level(done, end="2024-03-02")
    assert done.computed() == []
    done.configure(hv={"window_s": 30})
    assert ("XX.ONE..BH", "Daily data: 2024-03-01") not in done.computed()
    assert level(done, end="2024-03-02") == before


@pytest.mark.parametrize("mount_point_stays", [False, True])
def test_an_unreachable_source_fails_its_scan_and_loses_nothing(done, archive, mount_point_stays):
    before = done.items("noise")
    archive.rename(archive.with_name("away"))
    if mount_point_stays:
        archive.mkdir()
    run = done.run()
    assert (run.done, run.failed) == (0, 1)
    assert "source unreachable" in done.jobs(state="failed")[0].cause
    assert done.items("noise") == before


def test_metadata_that_breaks_keeps_its_last_good_version(done, archive):
    (archive / "two.xml").write_text("<FDSNStationXML><Net")
    assert done.computed() == []
    assert "previous version stays in use" in done.items("sources/problems")[0]["problem"]


def test_a_removed_source_takes_its_results_along(done, archive):
    remove_source(done.database, str(archive))
    done.run()
    assert done.items("stations") == done.items("noise/days") == []


def test_a_catalogue_is_followed_event_by_event(monitor, tmp_path):
    for name in ("example_data.mseed", "example_inventory.xml"):
        shutil.copy(RF_EXAMPLE / name, tmp_path)
    monitor.add(tmp_path, RF_EXAMPLE / "example_events.xml")
    monitor.run()
    header, *rows = monitor.client.get("/api/v1/events?format=csv").text.splitlines()
    remove_source(monitor.database, str((RF_EXAMPLE / "example_events.xml").resolve()))

    def catalogue(lines):
        (tmp_path / "events.csv").write_text("\n".join([header, *lines]))
        return [label for _, label in monitor.computed()]

    assert catalogue(rows[:-1]) == ["Orientation by epoch"]
    assert len(monitor.items("orientations/estimates", id="CX.PB01")) == 3 * 12
    newest = rows[-1].split(",")[0]
    assert catalogue(rows) == [
        "Orientation by epoch",
        f"Orientation from events: {newest}",
        f"P-wave metrics: {newest}",
    ]
    assert catalogue(rows[5:]) == []
    assert len(monitor.items("events")) == 13
