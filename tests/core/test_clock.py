"""From pairs to clocks, and from offsets to spells."""

from itertools import combinations

import numpy as np
import obspy
import pytest

from core.clock._correlation import Correlation, correlate_day
from core.clock._episodes import event_spells, likely_cause, noise_spells, usual_residual_s
from core.clock._matching import Match, Octaves
from core.clock._network import Tie, solve_clocks
from core.clock._offsets import Follower, Series
from core.clock._reference import Shift
from core.clock._standing import Standing, standing_shift
from core.clock._whitening import whiten_day
from core.clock.drift import measure_drift
from core.errors import BadInput, NotComputable
from core.signal.trace import DAY_S, Trace


@pytest.fixture
def reykjanes(data):
    paths = sorted((data / "clock-reykjanes").glob("*.sac"))
    return [obspy.read(p)[0].data for p in paths], [float(p.name.split("_")[2]) for p in paths]


def test_the_drift_at_reykjanes_is_that_of_ocloc(reykjanes):
    correlations, times = reykjanes
    assert measure_drift(correlations, times, 25, 39.9).s_per_day == pytest.approx(2.02e-3, rel=0.2)
    mirrored = [np.roll(each[::-1], 1) for each in correlations]
    assert measure_drift(mirrored, times, 25, 39.9).s_per_day == pytest.approx(-2.02e-3, rel=0.2)


def test_asymmetry_gives_the_offsets_of_ocloc(reykjanes):
    for values, expected_s in zip(reykjanes[0], (0.42, 0.52, 0.62), strict=True):
        cut = Correlation(0, 1, 25, 0.8, 0, values[45000 - 2850 : 45000 + 2851])
        assert standing_shift(Octaves(cut, 39.9)).shift_s == pytest.approx(expected_s, abs=0.1)


def test_a_drift_is_not_read_from_noise_or_nonsense():
    noise = list(np.random.default_rng(0).normal(size=(5, 4001)))
    with pytest.raises(NotComputable):
        measure_drift(noise, DAY_S * np.arange(5), 10, 20)
    with pytest.raises(BadInput, match="a time of its own"):
        measure_drift(noise, [0] * 5, 10, 20)
    with pytest.raises(BadInput, match="finite"):
        measure_drift([noise[0], noise[1] * np.nan], [0, 1], 10, 20)


@pytest.mark.parametrize(("rate_hz", "late_s"), [(20, 0.0123), (50, -0.31), (100, 4.004)])
def test_a_late_second_station_moves_the_peak_to_later_lags(rate_hz, late_s):
    """Whatever the rates, and to a fraction of a sample."""
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=4 * 3600 * 10))
    first, second = (
        whiten_day([Trace(start, rate, np.fft.irfft(spectrum, 4 * 3600 * rate))], 0)
        for start, rate in ((0, 40), (late_s, rate_hz))
    )
    [found] = correlate_day(first, second, 1, [0, DAY_S])
    finer = np.fft.irfft(np.fft.rfft(found.values), 100 * found.values.size)
    assert found.lag_s[0] + finer.argmax() / 1000 == pytest.approx(late_s, abs=0.003)


def ties_of(errors, turned=""):
    return [
        Tie(a, b, errors[b] - errors[a], 0.01, (a in turned) != (b in turned))
        for a, b in combinations(errors, 2)
    ]


def test_the_majority_sets_the_zero_and_a_wrong_pair_is_left_out():
    ties = ties_of({"A": 0, "B": 2, "C": 0, "D": 0, "E": -7}, turned="C")
    ties[1] = Tie("A", "C", 0.8, 0.01, True)
    clocks = solve_clocks("A", ties, str, {}).clocks
    assert [clocks[name].offset_s for name in "ABCDE"] == pytest.approx([0, 2, 0, 0, -7], abs=1e-6)
    assert [name for name in clocks if clocks[name].reversed] == ["C"]


@pytest.mark.parametrize(
    "errors", [{"A": 0, "B": 1}, {"A": 0, "B": 1, "C": 2}, {"A": 0, "B": 0, "C": 1, "D": 1}]
)
def test_without_a_majority_nobody_is_blamed(errors):
    assert solve_clocks("A", ties_of(errors), str, {}).clocks == {}


def test_two_sensors_of_one_station_have_one_vote():
    ties = ties_of({"A1": 1, "A2": 1, "B": 0})
    assert solve_clocks("B", ties, lambda name: name[0], {}).clocks == {}


def series_of(errors, standing=False):
    """Each station has an error for each day, or None. Each reference has a zero of its own."""
    for zero, (a, b) in enumerate(combinations(errors, 2)):
        shifts = [
            Shift(day * DAY_S, Match(zero + theirs - ours, 0.005, 0.9))
            for day, (ours, theirs) in enumerate(zip(errors[a], errors[b], strict=True))
            if None not in (ours, theirs)
        ]
        yield Series(a + b, a, b, shifts, Standing(-zero, 0.15) if standing else None)


@pytest.mark.parametrize(
    "errors",
    [
        {"A": [0, 0, 1, 1, 1], "B": [0, 0, 0, -2, -2], "C": [0] * 5},
        {"A": [0, 0, 3, 3, 0], "B": [0] * 5, "C": [0] * 5, "D": [None, None, None, 0, 0]},
    ],
    ids=["a second fault of three", "a newcomer during a fault"],
)
def test_what_is_known_of_the_clocks_is_carried_on(errors):
    for name, own in errors.items():
        offsets = Follower(name, list(series_of(errors)), str).offsets()
        expected = [each for each in own if each is not None]
        assert [each.clock.offset_s for each in offsets] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("error_s", "expected_s"), [(1.2, 1.2), (0.4, 0)])
def test_an_error_as_old_as_the_data_counts_beyond_half_a_second(error_s, expected_s):
    series = list(series_of({"A": [error_s], "B": [0], "C": [0], "D": [0]}, standing=True))
    for name in "AB":
        follower = Follower(name, series, str)
        list(follower.offsets())
        assert follower.standing().offset_s == pytest.approx(expected_s * (name == "A"), abs=1e-6)


def spells(offset_s, sigma_s=0.005, pairs=3):
    days = np.arange(len(offset_s))
    noisy = np.array(offset_s) + np.random.default_rng(0).normal(0, 0.004, days.size)
    every = (np.broadcast_to(each, days.shape) for each in (sigma_s, pairs))
    return list(noise_spells(DAY_S * days, noisy, *every, 0.05))


def test_a_small_step_needs_two_days_and_a_large_one_two_pairs():
    assert spells([0, 0, 0.2, 0, 0, 0.2]) == spells([0, 0, 2], pairs=1) == []
    assert spells([0, 0, 0.2, 0.2], sigma_s=0.05) == []
    assert [(each.first, each.stop) for each in spells([0, -2, 0, 0.2, 0.2])] == [(3, 5), (1, 2)]


def test_one_fault_is_one_spell():
    [spell] = spells([0, 0, 0.06, 0.06, 0.04, 0.06, 0, 0.06], [0.005] * 6 + [0.2, 0.005])
    assert (spell.first, spell.stop, spell.s_per_day) == (2, 8, None)


def test_a_drift_is_told_from_a_step_and_dated_from_its_start():
    [drift] = spells([0] * 10 + [-0.02 * day for day in range(1, 9)] + [0, 0])
    assert drift.s_per_day == pytest.approx(-0.02, rel=0.15)
    assert drift.first in (9, 10) and drift.stop == 18
    [step] = spells([0] * 4 + [0.3] * 9)
    assert step.s_per_day is None


def test_the_ground_s_delay_is_not_the_clock_s():
    residual_s = np.array([-1.0, -1.25, -0.75, -1, 0.75, 0.75, 0.25, 1, -1])
    usual_s = usual_residual_s(residual_s[:5])
    [spell] = event_spells(residual_s - usual_s, 1.5)
    assert (usual_s, spell.first, spell.stop, spell.offset_s) == (-1, 4, 8, 1.75)
    assert usual_residual_s(np.full(9, 4.0)) is None
    assert list(event_spells(np.array([0, 5, 0, 5, -5.0]), 1.5)) == []


@pytest.mark.parametrize(
    ("offset_s", "sigma_s", "year", "cause"),
    [
        (-1.004, 0.005, 2024, "second"),
        (1.2, 0.005, 2024, None),
        (1.0, 0.3, 2024, None),
        (18.0, 0.01, 2024, "gps_time"),
        (18.0, 0.01, 2010, None),
        (15.0, 0.01, 2010, "gps_time"),
        (-19800.0, 0.01, 2024, "time_zone"),
        (4000.0, 0.01, 2024, None),
    ],
)
def test_causes(offset_s, sigma_s, year, cause):
    assert likely_cause(offset_s, sigma_s, obspy.UTCDateTime(year, 6, 1).timestamp) == cause
