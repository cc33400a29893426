"""Gains, noise and clocks: what the instrument, an earthquake or a program excuses."""

import numpy as np
import obspy
import pytest

from app.findings.oneoff import metrics_report
from app.sources.file_holdings import FileHoldings
from tests.support.files import write
from tests.support.instruments import (
    BROADBAND,
    GEOPHONE,
    brief,
    declare,
    electronics,
    found,
    hour_of,
    quake,
    record,
)  # fmt: skip


@pytest.mark.parametrize(
    ("gain", "only"), [(2, "ZNE"), (0.5, "ZNE"), (0.1, "ZNE"), (100, "ZNE"), (0.5, "N")]
)
def test_a_gain_step_is_dated_to_minutes_and_needs_no_history(tmp_path, gain, only):
    declare(tmp_path)
    record(tmp_path, days=(0, 1), spoil=lambda x, h: x * np.where(h < 10.5, 1, gain), only=only)
    [row] = found(tmp_path)
    assert brief([row]) == [("gain_step", "critical", "".join(sorted(only)), "open")]
    assert hour_of(row.start) == pytest.approx(10.5, abs=0.2)


def test_a_gain_step_in_a_real_record_and_its_end(data, tmp_path):
    folder = data / "field-ptga-healthy"
    down, up = obspy.UTCDateTime("2014-03-08T09:20"), obspy.UTCDateTime("2014-03-13T15:40")
    for path in sorted(folder.glob("*.mseed"))[:13]:
        [each] = obspy.read(path)
        times = each.times("timestamp")
        each.data[(times > down.timestamp) & (times < up.timestamp)] //= 2
        write(tmp_path / path.name, each)
    [row] = found(tmp_path, folder / "stand-in.xml")
    assert row.kind == "gain_step" and "one half" in row.summary
    assert abs(obspy.UTCDateTime(row.start) - down) < 900
    assert abs(obspy.UTCDateTime(row.end) - up) < 5400  # An earthquake came within the hour.


def test_a_gain_that_the_metadata_records_is_no_step(tmp_path):
    declare(tmp_path / "a", end_date=obspy.UTCDateTime(2024, 3, 2, 10))
    declare(tmp_path / "b", (*BROADBAND[:3], 2e8), start_date=obspy.UTCDateTime(2024, 3, 2, 10))
    record(tmp_path, days=range(3), spoil=lambda x, h: x * np.where(h < 34, 1, 0.1))
    assert found(tmp_path) == []


def test_days_of_aftershocks_are_no_noise_increase(tmp_path):
    def aftershocks(x, h):
        return x + sum(
            quake(h, at, 3e4, 30, 0.25) for at in np.arange(72, 168, 1.3) if h[0] - 9 < at < h[-1]
        )

    declare(tmp_path)
    record(tmp_path, days=range(7), spoil=aftershocks)
    assert found(tmp_path) == []


def test_a_swarm_is_no_noise_increase_and_a_machine_is(tmp_path):
    def swarm(x, h):
        first = h[:6000] - h[0]
        return x + np.tile(np.pad(quake(first, 0, 3000, 0.2, 0.01), (0, 18000)), 48) * (h >= 48)

    def machine(x, h):
        return x + np.diff(electronics(x.size + 3, 100), 3) * (h >= 48)

    declare(tmp_path, GEOPHONE, "Z")
    for spoil, expected in ((swarm, []), (machine, [("noise_increase", "warning", "Z", "open")])):
        record(tmp_path, GEOPHONE, range(4), spoil, letters="Z", hours=16)
        assert brief(row for row in found(tmp_path) if row.kind != "gaps") == expected


def test_the_sea_floor_may_lie_above_the_high_model(tmp_path):
    record(tmp_path, spoil=lambda x, h: 400 * x)
    declare(tmp_path)
    assert brief(found(tmp_path)) == [("wrong_response", "critical", "ENZ", "open")]
    declare(tmp_path, elevation=-900)
    assert found(tmp_path) == []


@pytest.mark.parametrize(
    ("qualities", "kinds"), [((0, 0), []), ((100, 0), ["poor_clock"]), ((100, 90), [])]
)
def test_a_timing_quality_of_zero_counts_only_beside_other_values(tmp_path, qualities, kinds):
    record(tmp_path, days=(0, 1), letters="Z")
    for path, quality in zip(sorted(tmp_path.iterdir()), qualities, strict=True):
        [each] = obspy.read(path)
        each.stats.mseed = {"blkt1001": {"timing_quality": quality}}
        write(path, each)
    assert [row.kind for row in found(tmp_path)] == kinds
    rows = metrics_report(FileHoldings([tmp_path]), ["timing_quality"]).results
    assert [row.value for row in rows] == list(qualities) * any(qualities)


@pytest.mark.parametrize(("gain", "only"), [(0.5, "N"), (0.002, "ZNE")])
def test_a_repair_is_no_gain_step(tmp_path, gain, only):
    declare(tmp_path, (*BROADBAND[:3], 2e11))
    record(
        tmp_path, (*BROADBAND[:3], 2e11), range(3), lambda x, h: x * np.where(h < 34, gain, 1), only
    )
    assert [row.kind for row in found(tmp_path) if row.state == "open"] == []
