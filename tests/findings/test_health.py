"""Findings from simulated health channels, and the seismic findings that cite them."""

import numpy as np
import obspy
import pytest
from obspy.core import inventory as xml

from app.findings.computed_results import ComputedResults
from app.findings.context import Station
from app.findings.kinds import KINDS
from app.findings.review import review_kind
from app.sources.file_holdings import FileHoldings
from tests.support.files import DAY
from tests.support.health import health_of, sun, write_health
from tests.support.instruments import RAIL, brief, declare, found, record


def judged(folder, kind):
    station = Station(ComputedResults(FileHoldings([folder]), with_hv=False), "XX.ONE")
    return [each.found for each in review_kind(station, KINDS[kind])[0]]


def supply(folder, days, volts):
    write_health(folder, 0, days, step_s=600, VEI=lambda d: 1000 * volts(d))
    return judged(folder, "supply_voltage")


SOUND = {
    "solar, charged hard in the cold": lambda d: 12.4 + np.minimum(5 * sun(d), 3.0),
    "solar, 24 V": lambda d: 24.8 + 4.4 * sun(d),
    "48 V": lambda d: 50 + 6 * sun(d),
    "from 12 to 24 V": lambda d: (12.6 + 1.5 * sun(d)) * np.where(d < 4.4, 1, 2),
    "from 24 to 12 V": lambda d: (12.6 + 1.5 * sun(d)) * np.where(d < 4.4, 2, 1),
    "an adapter of 12 V": lambda d: 11.85 + 0.02 * sun(d),
    "an adapter of 15 V": lambda d: 15.1 + 0.02 * sun(d),
    "a smaller battery": lambda d: np.where(d < 6, 13.2, 12.4) + sun(d),
    "a slow fall": lambda d: 13.2 - 0.04 * d + sun(d),
    "a fall that has stopped": lambda d: 12.5 + np.exp(-d) + sun(d),
    "a dip of ten minutes": lambda d: np.where(abs(d - 4) < 0.004, 10, 12.8),
    "a reading of 0": lambda d: np.where(abs(d - 4) < 0.3, 0, 12.8),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_supply_raises_nothing(tmp_path, name):
    assert supply(tmp_path, 9, SOUND[name]) == []
    assert health_of(tmp_path)["VEI"].status == "ok"


@pytest.mark.parametrize("series", [1, 2])
def test_a_falling_battery_is_foretold(tmp_path, series):
    def volts(d):
        return series * (13 - 0.1 * np.maximum(d // 1 - 2, 0) + 1.2 * sun(d))

    [row] = supply(tmp_path, 9, volts)
    assert (row.severity, row.end) == ("warning", None)
    assert row.summary == (
        f"The battery (VEI) has fallen for six nights, from {13 * series} V to {12.4 * series:g} V,"
        f" and at this rate reaches its limit of {12 * series} V in about four."
    )


def test_the_hours_of_a_day_that_has_just_begun_change_no_forecast(tmp_path):
    [row] = supply(tmp_path, 8.1, lambda d: 13 - 0.1 * d + 1.2 * sun(d))
    assert "in about two" in row.summary


@pytest.mark.parametrize(
    ("volts", "severity", "lasts", "words"),
    [
        (lambda d: 11.8 + 2 * sun(d), "warning", True, "under its limit of 12 V since 1 March"),
        (lambda d: 22.4 + 4 * sun(d), "critical", True, "lately to 22.4 V"),
        (lambda d: np.where(d < 5, 25.5, np.maximum(25.5 - 9 * (d - 5), 14)), "critical", True, ""),
        (lambda d: np.where(abs(d - 2.5) < 0.2, 11.7, 13), "warning", False, "on 3 March 2024"),
        (lambda d: np.where(d < 4, 13.6, 15.4), "warning", True, "rose to 15.4 V"),
        (lambda d: 12.7 + 7 * sun(d), "critical", True, "rose to 19.7 V"),
    ],
    ids=["each night", "24 V", "24 V collapses", "once", "overcharged", "no controller"],
)
def test_a_supply_beyond_its_limits_is_one_finding(tmp_path, volts, severity, lasts, words):
    [row] = supply(tmp_path, 6.6, volts)
    assert (row.severity, row.end is None) == (severity, lasts) and words in row.summary


def test_a_supply_of_another_kind_is_not_judged(tmp_path):
    assert supply(tmp_path, 1, lambda d: 5 + 0 * d) == []
    assert "12, 24 or 48 V" in health_of(tmp_path)["VEI"].summary


def with_sensor(folder, name, days=1, **options):
    declare(folder, letters="Z", sensor=xml.Equipment(description=name))
    record(folder, days=range(days), letters="Z", **options)


@pytest.mark.parametrize(
    ("sensor", "volts", "severity"),
    [
        ("Streckeisen STS-2 G3", 4.5, None),
        ("Streckeisen STS-2 G3", -6, "warning"),
        ("Nanometrics Trillium 120P", -4.5, "critical"),
        ("Guralp CMG3-T Seismometer (borehole)", 4.5, "warning"),
        ("Geotech KS-54000", 9, "warning"),
    ],
)
def test_a_mass_is_held_to_its_sensors_limits(tmp_path, sensor, volts, severity):
    with_sensor(tmp_path, sensor, hours=0.1)
    write_health(tmp_path, 0, 1, VEP=86, VMU=10 * volts, VMV=3)
    rows = judged(tmp_path, "mass_off_centre")
    assert [(r.channels, r.severity) for r in rows] == [(["XX.ONE..VMU"], severity)] * bool(
        severity
    )
    assert all(("unknown make" in row.summary) == ("KS" in sensor) for row in rows)


def test_a_mass_that_heads_for_its_stop_is_foretold(tmp_path):
    with_sensor(tmp_path, "STS-2", hours=0.1)
    write_health(tmp_path, 0, 6, VEP=86, VMU=lambda d: -8 * d)
    [row] = judged(tmp_path, "mass_off_centre")
    assert "to −4.8 V" in row.summary and "the critical 8 V in about four" in row.summary


def test_recentrings_are_noted_and_their_swings_excused(tmp_path):
    def swing(x, h):
        return np.where((h > 36) & (h < 36.05), RAIL, x)

    def mass(d):
        return np.where(d < 1.5, 16 + 4 * d, np.where(d < 1.503, -100, 1))

    with_sensor(tmp_path, "Trillium 120", 2, spoil=swing)
    assert brief(found(tmp_path)) == [("rail", "warning", "Z", "open")]
    write_health(tmp_path, 0, 2, VEP=86, VMZ=mass)
    assert found(tmp_path) == []
    [centred] = health_of(tmp_path)["VMZ"].recentrings
    assert abs(centred.time.timestamp() - (DAY + 1.5 * 86400).timestamp) <= 600
    assert (centred.before, centred.after) == (2.2, 0.1)


def test_a_mass_that_swings_with_the_day_or_at_random_was_not_recentred(tmp_path):
    noise = np.random.default_rng(0).normal(0, 10, 144)
    write_health(
        tmp_path, 0, 3, step_s=600, VEP=86, VM1=lambda d: 14 * np.sin(6.28 * d), VM2=lambda d: noise
    )
    assert [row.recentrings for row in health_of(tmp_path).values()] == [[], [], []]


def test_heat_and_a_lost_clock(tmp_path):
    write_health(
        tmp_path,
        0,
        3,
        VKI=lambda d: 30 + 25 * sun(d),
        LCQ=lambda d: np.where(d < 2, np.where(d * 24 % 1 < 0.5, 100, 50), 0),
    )
    [hot], [clock] = judged(tmp_path, "overheating"), judged(tmp_path, "clock_unlocked")
    assert (hot.severity, hot.end) == ("warning", None) and "up to 55 °C" in hot.summary
    assert clock.severity == "critical" and "since 2 March 2024, 23:30" in clock.summary
    write_health(tmp_path, 0, 3, LCQ=0)
    assert judged(tmp_path, "clock_unlocked") == []


def railed(x, h):
    return np.where(h > 30, RAIL + x % 2 - 1, x)


@pytest.mark.parametrize(
    ("mass", "counts", "kinds"),
    [
        ("VMZ", 42, ["rail"]),
        ("VMZ", 25, ["rail", "mass_off_centre"]),
        ("VMN", 42, ["rail", "mass_off_centre"]),
    ],
    ids=["at its stop", "not so far", "another component's"],
)
def test_a_rail_cites_its_mass_which_is_then_not_told_again(tmp_path, mass, counts, kinds):
    with_sensor(tmp_path, "Trillium 120", 2, spoil=railed)
    write_health(tmp_path, 0, 2, VEP=86, **{mass: lambda d: np.minimum(34 * d, counts)})
    rows = found(tmp_path)
    assert [row.kind for row in rows] == kinds
    assert ("mass position (VMZ) stood at 4.2 V" in rows[0].summary) == (len(kinds) == 1)


@pytest.mark.parametrize(
    ("volts", "until", "kinds"),
    [
        (lambda d: 12.4 - 0.7 * d, 1.5, ["outage"]),
        (lambda d: 12.9 + 0 * d, 1.5, ["outage"]),
        (lambda d: 12.4 - 0.7 * d, 3, ["outage", "supply_voltage"]),
        (lambda d: 11.7 + 2 * sun(d), 1.5, ["outage", "supply_voltage"]),
    ],
    ids=["run down", "sound", "the digitizer goes on", "charged at the time"],
)
def test_an_outage_cites_the_supply_only_if_that_explains_it(tmp_path, volts, until, kinds):
    record(tmp_path, days=range(3), letters="Z", station="TWO")
    with_sensor(tmp_path, "")
    record(tmp_path, days=[1], letters="Z", hours=12)
    write_health(tmp_path, 0, until, VEI=lambda d: 1000 * volts(d))
    rows = [row for row in found(tmp_path) if row.station == "XX.ONE"]
    assert [row.kind for row in rows] == kinds
    is_cited = "supply (VEI) had fallen to 11.35 V when the data stopped" in rows[0].summary
    assert is_cited == ("supply" in rows[0].summary) == (len(kinds) == 1 and volts(1.5) < 12)


def test_a_poor_clock_cites_the_quality_channel(tmp_path):
    with_sensor(tmp_path, "", 2)
    for day, quality in enumerate((100, 20)):
        [part] = obspy.read(tmp_path / f"XX.ONE..LHZ.{day}")
        part.stats.mseed["blkt1001"] = {"timing_quality": quality}
        part.write(tmp_path / f"XX.ONE..LHZ.{day}", "MSEED")
    write_health(tmp_path, 0, 2, LCQ=lambda d: np.where(d < 1, 100, np.where(d < 1.5, 40, 0)))
    [row] = found(tmp_path)
    assert (row.kind, row.severity) == ("poor_clock", "critical")
    assert "(LCQ) fell under 60% on 2 March 2024, 00:00, and to 0%" in row.summary
