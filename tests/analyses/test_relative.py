import numpy as np
import obspy
import pytest

from app.analyses.orientation.oneoff import relative_report
from app.sources.file_holdings import FileHoldings
from tests.support.files import DAY, channel, trace, white, write, write_stations
from tests.support.kaapvaal import FAULTS, turned


def pair(folder, ground, matrix, other=None):
    """The second sensor samples half as fast, a sample later, and has noise of its own."""
    second = (matrix @ (ground if other is None else other))[:, 1::2]
    second = second + np.random.default_rng(0).normal(0, 0.1 * ground.std(), second.shape)
    for location, rows, start, rate in (("00", ground, DAY, 40), ("10", second, DAY + 0.025, 20)):
        traces = [
            trace(row.astype(np.float32), start, rate, f"XX.ONE.{location}.BH{letter}")
            for letter, row in zip("ZNE", rows, strict=True)
        ]
        write(folder / location, *traces)
    write_stations(
        folder / "s.xml", *(channel(f"BH{c}", loc) for c in "ZNE" for loc in ("00", "10"))
    )
    return folder


@pytest.fixture(scope="module")
def ground(data):
    paths = (data / f"anmo-2025-4days/IU.ANMO.00.BH{letter}.D.2025.121" for letter in "Z12")
    return np.array([obspy.read(path)[0].detrend().data[: 2 * 3600 * 40] for path in paths])


@pytest.mark.parametrize("degrees", [0, 37, -120, 180])
def test_a_turn_from_two_hours_of_real_microseism(ground, tmp_path, degrees):
    [row] = relative_report(FileHoldings([pair(tmp_path, ground, turned(degrees))]), 500).results
    assert (row.id, row.reference, row.mirrored) == ("XX.ONE.10.BH", "XX.ONE.00.BH", False)
    assert abs((row.turn_deg - degrees + 180) % 360 - 180) < 0.5 < row.ci95_deg < 2


def test_swapped_cables_show_as_a_mirror(ground, tmp_path):
    [row] = relative_report(FileHoldings([pair(tmp_path, ground, FAULTS["swapped"])]), 500).results
    assert row.mirrored
    assert row.turn_deg == pytest.approx(90, abs=0.5)


def test_unrelated_records_give_a_reason(tmp_path):
    ground, other = (np.array([white(3600, 40, seed + n) for n in range(3)]) for seed in (0, 3))
    report = relative_report(FileHoldings([pair(tmp_path, ground, np.eye(3), other)]), 500)
    assert report.results == []
    assert "correlate at only" in report.skipped[0][1]


def test_a_gyroscope_reading_of_one_gives_the_others_azimuth(monitor, tmp_path):
    ground = np.array([np.repeat(white(3600, 1, seed), 40) for seed in range(3)])
    monitor.add(pair(tmp_path, ground, turned(37)))
    assert (
        "XX.ONE.10.BH",
        "Turn between neighbours: 2024-03-01 XX.ONE.00.BH",
    ) in monitor.computed()
    reading = {"time": "2024-02-20", "instrument": "gyroscope", "azimuth_deg": 40}
    monitor.send("POST", "visits", reading | {"sensor": "XX.ONE.10.BH"})
    [row] = monitor.items("orientations/relative", id="XX.ONE")
    assert (row["known"], row["known_by"]) == ("XX.ONE.10.BH", "gyroscope")
    assert row["other_azimuth_deg"] == pytest.approx(3, abs=0.5)
    assert monitor.computed() == []
