import json
import math

import numpy as np
import pytest
from typer.testing import CliRunner

from app.analyses.activity.oneoff import activity_report, array_of_all, compute_energies
from app.analyses.activity.series import Energies, activity_series
from app.cli.main import cli
from app.findings.review import review_group
from app.model.activity import FLUID_HZ, ActivitySettings, EnergyDay, FactorSettings
from app.sources.file_holdings import FileHoldings
from benchmarks.common import read_csv
from core.activity.energy import FREQUENCIES_HZ, hourly_power
from core.activity.index import base_level, combine, find_unrest, lagged_correlation
from core.errors import NotComputable
from core.signal.trace import Trace
from tests.support.files import DAY, trace, white, write

RNG = np.random.default_rng(0)


def test_power_is_the_mean_square_and_half_an_hour_stands_for_a_whole_one():
    wave = 3 * np.sin(2 * np.pi * 2.03 * np.arange(50 * 6000) / 50)
    power = hourly_power(
        [Trace(0, 50, wave), Trace(7200, 50, wave[:60000])], 0, lambda f: 2 + 0 * f
    )
    assert power[:3].sum(axis=1) == pytest.approx([4.5 / 4, 4.5 / 4, np.nan], rel=1e-3, nan_ok=True)
    assert FREQUENCIES_HZ[power[0].argmax()] == 2


def test_montserrats_dome_collapse(data):
    rows = read_csv(data / "volcano-montserrat-rsam/rsam_1min.csv")
    hours = np.array([row.pop("time_utc")[:13] for row in rows])
    squares = np.array([[float(value or "nan") for value in row.values()] for row in rows]) ** 2
    names = [hour for hour in np.unique(hours) if np.sum(hours == hour) >= 30]
    energy = np.array(
        [np.ma.masked_invalid(squares[hours == h]).mean(0).filled(np.nan) for h in names]
    ).T
    index = combine(energy / np.array([[base_level(row)] for row in energy])).mean
    assert "2003-07-13 00" <= names[np.nanargmax(index)] < "2003-07-13 04"
    assert find_unrest(index, 5, 6)


def test_a_quiet_day_at_fournaise_raises_no_finding(data):
    source = compute_energies(
        array_of_all(FileHoldings([data / "volcano-fournaise-day"]), FactorSettings())
    )
    assert len(activity_series(source, FLUID_HZ, "hour", (0, math.inf)).rows()) == 24
    assert review_group("Group Fournaise", source) == []


def test_redoubts_spike_makes_no_peak_even_with_its_station_alone(data):
    files = FileHoldings(data.glob("volcano-redoubt/waveforms/*RSO*"))
    rows = activity_report(files, (1, 5), "hour").results
    assert rows[0].start.hour == 17 and rows[0].index < 1.5


@pytest.mark.parametrize("restart", [True, False])
def test_a_calibration_pulse_makes_no_peak(tmp_path, restart):
    """After a restart at a lone station, or unannounced at one of three."""
    for station in ("ONE",) if restart else ("ONE", "TWO", "THREE"):
        samples, at = white(12 * 3600).astype(float), 20 * (6 * 3600 + 200)
        age = np.arange(1200) / 20
        samples[at : at + 1200] += (
            (station == "ONE") * 3e3 * samples.std() * np.exp(-2 * age) * np.sin(9 * age)
        )
        parts = [(0, 6 * 3600), (6 * 3600 + 120 * restart, 12 * 3600)]
        write(
            tmp_path / station,
            *(
                trace(samples[20 * a : 20 * b].astype(np.int32), DAY + a, 20, f"XX.{station}..BHZ")
                for a, b in parts
            ),
        )
    rows = json.loads(CliRunner().invoke(cli, ["activity", str(tmp_path), "--json"]).stdout)[
        "results"
    ]
    assert len(rows) == 12 and max(row["index"] for row in rows) < 1.2
    assert rows[6]["local"] == ([] if restart else ["XX.ONE..BH"])


def test_a_half_missing_day_is_marked_and_neither_peak_nor_dip():
    power = RNG.uniform(0.9, 1.1, (10, 24, 200))
    power[4, 12:] = power[7, 3:] = np.nan
    days = [EnergyDay("XX.ONE..BHZ", 86400 * at, True, True, each) for at, each in enumerate(power)]
    source = Energies(["XX.ONE..BH"], lambda *_: days, 0, 864000, False)
    rows = activity_series(source, FLUID_HZ, "day", (0, math.inf)).rows()
    assert [row.partial for row in rows] == [at == 4 for at in range(10) if at != 7]
    assert [row.index for row in rows] == pytest.approx([1] * 9, abs=0.02)


def test_weeks_begin_on_monday_and_months_on_their_first():
    days = [
        EnergyDay(
            "XX.ONE..BHZ", 86400 * at, True, True, np.full((24, 200), 9 if 31 <= at < 59 else 1)
        )
        for at in range(90)
    ]
    source = Energies(["XX.ONE..BH"], lambda *_: days, 0, 90 * 86400, False)
    months, weeks = (
        activity_series(source, FLUID_HZ, p, (0, math.inf)).rows() for p in ("month", "week")
    )
    assert [(f"{row.end:%m-%d}", row.index) for row in months] == [
        ("02-01", 1),
        ("03-01", 9),
        ("04-01", 1),
    ]
    assert {row.start.weekday() for row in weeks} == {0} and weeks[0].partial


def test_a_lag_is_found_and_a_spell_needs_hours_to_start_and_to_end():
    first = RNG.lognormal(size=100)
    lags, found = lagged_correlation(first, np.roll(first, 4), 10)
    assert lags[found.argmax()] == 4
    index = np.array([1, 9, 1, 1, 1, 9, 9, 9, 1, 9, 1, 1, 1, 9, np.nan, 9, 9, 1])
    assert find_unrest(index, 5, 3) == [(5, 9, 10), (13, 16, None)]


def test_a_fixed_base_span_keeps_long_unrest_from_becoming_normal():
    days = [
        EnergyDay("XX.ONE..BHZ", 86400 * at, True, True, np.full((24, 200), 1 if at < 2 else 20))
        for at in range(10)
    ]

    def latest(**span):
        settings = ActivitySettings(**span)
        source = Energies(["XX.ONE..BH"], lambda *_: days, 0, 864000, False, settings=settings)
        return activity_series(source, FLUID_HZ, "hour", (0, math.inf)).rows()[-1].index

    assert (latest(), latest(base_from="1970-01-01", base_to="1970-01-02")) == (1, 20)
    with pytest.raises(NotComputable, match="base level's span"):
        latest(base_from="0001-01-01", base_to="0001-01-02")
