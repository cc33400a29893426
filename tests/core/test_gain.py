from dataclasses import replace

import numpy as np
import obspy
import pytest
from scipy.signal import welch

from app.model.times import parse_time
from core.errors import NotComputable
from core.gain._pairs import at_right_angles, pair_ratio, spectrogram
from core.gain._readings import Estimate, Reading, change_across, estimate, find_steps
from core.gain._slips import likely_slips
from core.gain._teleseism import compare_waves, p_wave
from core.gain._tide import fit_tide, tidal_pull
from core.gain._verdict import (
    Limits,
    Verdict,
    by_second_sensor,
    judge_channel,
    judge_horizontals,
    judge_pair,
    unless_changed,
)
from core.metrics.arrivals import PULSE_S
from core.signal.geodesy import Place
from core.signal.trace import Trace
from tests.support.files import OBSPY_DAY

ANMO, MAY = Place(34.94591, -106.4572), parse_time("2025-05-01")
LIMITS = Limits(gain=np.log10(1.5), pair=np.log10(1.05))


def test_the_pull_of_moon_and_sun_is_the_published_one():
    pull = tidal_pull(ANMO, MAY + 6 * 3600.0 * np.arange(4))
    assert pull * 1e9 == pytest.approx([810, -592, -545, 158], abs=1.5)


def rate_of_acceleration(frequency_hz):
    """A seismometer far below its corner."""
    return 4e11 * 2j * np.pi * frequency_hz


def tide_counts(hours):
    """Hourly means, by differences in time and so without the transform under test."""
    return 4e11 * np.diff(-1.16 * tidal_pull(ANMO, MAY + 3600.0 * np.arange(hours + 1))) / 3600


@pytest.mark.parametrize("gain", [1, 0.5, 1e9, -2])
def test_the_tide_gives_a_gain_through_drift_daily_warmth_and_a_recentring(gain):
    hours, rng = np.arange(240), np.random.default_rng(1)
    trouble = 3 * hours + 60 * np.cos(hours * np.pi / 12 + 1) + 4e4 * (hours > 100)
    means = gain * (tide_counts(240) + trouble + rng.normal(0, 2, 240))
    means[30:40] = np.nan
    fit = fit_tide(MAY, means, ANMO, rate_of_acceleration)
    assert fit.gain == pytest.approx(abs(gain), rel=0.02)
    assert fit.quarter_turns == (0 if gain > 0 else 2)


def test_a_seismometer_that_is_declared_an_accelerometer_is_a_quarter_cycle_out():
    fit = fit_tide(MAY, tide_counts(120), ANMO, lambda f: np.full(f.size, 1e9, complex))
    assert fit.quarter_turns == 1


@pytest.mark.parametrize("what", ["dead", "noise", "walk", "warmth", "short", "elsewhere"])
def test_the_tide_declines(what):
    hours, rng = np.arange(96), np.random.default_rng(2)
    warmth = sum(80 / n * np.cos(n * hours * np.pi / 12) for n in (1, 2))
    means = {
        "dead": np.zeros(96),
        "noise": rng.normal(0, 50, 96),
        "walk": rng.normal(0, 50, 96).cumsum(),
        "warmth": warmth + rng.normal(0, 1, 96),
        "short": tide_counts(36),
        "elsewhere": tide_counts(96),
    }[what]
    place = Place(34.9, 106.5) if what == "elsewhere" else ANMO
    with pytest.raises(NotComputable):
        fit_tide(MAY, means, place, rate_of_acceleration)


def pulse(size=1.0, seed=0, order=0):
    """Two lobes and a depth phase, or their derivative, in some noise."""
    shape = sum(h * np.exp(-(((PULSE_S - at) / 1.6) ** 2)) for h, at in ((1, 2), (-0.7, 13)))
    for _ in range(order + 1):
        shape = np.gradient(shape, PULSE_S)
    return size * (shape + np.random.default_rng(seed).normal(0, 0.004, PULSE_S.size))


def test_a_p_wave_is_held_against_the_majority_of_its_neighbours():
    others = [p_wave(pulse(size, seed)) for seed, size in enumerate((1.0, 1.1, 0.9, 250, 250, 1))]
    found = compare_waves(p_wave(np.roll(pulse(-2, 9), 20)), others)
    assert (10**found.log_ratio, found.slope) == pytest.approx((2, 0), abs=0.06)
    assert compare_waves(p_wave(pulse(order=1)), others).slope == pytest.approx(1, abs=0.25)
    with pytest.raises(NotComputable, match="agree"):
        compare_waves(p_wave(pulse()), [*others[3:5], others[0]])
    assert p_wave(np.random.default_rng(0).normal(0, 1, PULSE_S.size)) is None


def flat(frequency_hz):
    return np.ones(frequency_hz.size)


def test_two_real_sensors_side_by_side_give_what_scipy_and_obspy_give():
    traces = [obspy.read(OBSPY_DAY.with_name(name))[0] for name in ("ref_STS2", "ref_unknown")]
    theirs, ours = (spectrogram(Trace(0, 200, t.data), (1, 900), flat) for t in traces)
    ratio = 10 ** pair_ratio(ours, [theirs], 0).log_ratio
    frequency_hz, power = welch(np.array([t.data[:180000] for t in traces]), 200, nperseg=12800)
    band = power[:, (frequency_hz > 0.14) & (frequency_hz < 0.21)].sum(axis=1)
    assert ratio == pytest.approx(np.sqrt(band[1] / band[0]), rel=0.005)
    unknown, known = (np.loadtxt(OBSPY_DAY.with_name(n)) for n in ("unknown.resp", "STS2.refResp"))
    assert ratio == pytest.approx(np.median((unknown / known)[3:12, 1]), rel=0.03)


def test_horizontals_are_compared_however_they_are_turned_and_at_any_rate():
    spectrum = np.fft.rfft(np.random.default_rng(3).normal(0, 1, (2, 90000)))
    ground = np.fft.irfft(spectrum * (np.fft.rfftfreq(90000, 0.01) < 4))
    turned = np.array([[0.8, 0.6], [-0.6, 0.8]]) @ ground

    def ratios(own, other):
        theirs = [spectrogram(Trace(0, 100, row), (1, 899), flat) for row in other]
        ours = [spectrogram(Trace(0.03, 20, row[3::5]), (1, 899), flat) for row in own]
        return [pair_ratio(each, theirs, 0) for each in ours]

    first, second = ratios(turned * [[1], [0.5]], ground)
    assert (10**first.log_ratio, 10**second.log_ratio) == pytest.approx((1, 0.5), rel=0.003)
    assert at_right_angles(first, second)
    assert not at_right_angles(*ratios(turned, ground * [[1], [0.5]]))
    with pytest.raises(NotComputable, match="not coherent"):
        ratios(turned[:, ::-1], ground)


@pytest.mark.parametrize(
    ("levels", "steps"),
    [
        ([(40, 0)], []),
        ([(20, 0), (4, 0.3)], [20]),
        ([(30, 0), (8, -0.3), (30, 0)], [30, 38]),
        ([(9, 0), (1, 2.4), (9, 0), (2, 1.5)], []),
    ],
)
def test_lasting_changes_are_found_and_wild_readings_are_not(levels, steps):
    values = np.concatenate([np.full(count, level, float) for count, level in levels])
    assert find_steps(values + np.random.default_rng(4).normal(0, 0.04, values.size), 0.05) == steps


def test_intervals_hold_the_truth_and_steady_series_are_not_cut():
    rng, held, cut = np.random.default_rng(5), [], []
    for count in rng.integers(3, 60, 300):
        values = rng.normal(rng.normal(0, 0.03), 0.06, count)
        held.append(estimate([Reading("", "teleseism", 0, 0, v, 0.06) for v in values]).admits())
        cut.append(bool(find_steps(values, 0.05)))
    assert 0.93 <= np.mean(held) < 1
    assert np.mean(cut) <= 0.01


def test_a_change_across_epochs_needs_two_neighbours_that_agree():
    def level(**by_neighbour):
        return Reading("", "microseism", 0, 0, 0, 0.3, by_neighbour=by_neighbour)

    before = level(a=0.1, b=-0.2, c=0.0)
    assert change_across(before, level(a=0.4, b=0.1, c=1, d=0)) == pytest.approx(0.3)
    assert change_across(before, level(a=0.4, b=-0.2)) is None


@pytest.mark.parametrize(
    ("ratio", "names"),
    [(0.52, ["2"]), (6.5, ["2π"]), (1e-9, ["10⁹"]), (9.7, ["10", "9.81"]), (3, []), (2.3, [])],
)
def test_a_slip_is_named_only_within_a_tenth(ratio, names):
    assert [slip.name for slip in likely_slips(np.log10(ratio))] == names


def by(method, ratio, count=8, **more):
    half = {"tide": 0.045, "teleseism": 0.075, "colocated": 0.008}.get(method, 0.45)
    return Estimate(
        method, np.log10(ratio), more.pop("half", half), count, 0, 1, **{"slope": 0} | more
    )


@pytest.mark.parametrize(
    ("estimates", "status", "cause"),
    [
        ([by("tide", 1.02), by("teleseism", 0.95)], "ok", None),
        ([by("tide", 2.05), by("teleseism", 1.9)], "fault", "gain"),
        ([by("teleseism", 2, count=2)], "unknown", None),
        ([by("teleseism", 2, slope=None)], "check", "gain"),
        ([by("teleseism", 250, count=2)], "fault", "gain"),
        ([by("tide", 1.3)], "check", "poles"),
        ([by("tide", 4), by("teleseism", 1)], "check", "poles"),
        ([by("tide", 1), by("teleseism", 1.8)], "ok", "site"),
        ([by("teleseism", 1), by("magnitude", 3)], "ok", "site"),
        ([by("magnitude", 4)], "unknown", None),
        ([by("magnitude", 100), by("microseism", 80)], "check", "gain_or_site"),
        ([by("magnitude", 10), by("microseism", 1)], "unknown", None),
        ([by("teleseism", 0.35, slope=0.95)], "fault", "units"),
        ([by("tide", 1e-4, slope=1)], "check", "shape"),
    ],
)
def test_methods_that_a_site_cannot_fool_decide(estimates, status, cause):
    verdict = judge_channel(estimates, LIMITS)
    assert (verdict.status, verdict.cause) == (status, cause)


@pytest.mark.parametrize(
    ("vertical", "first", "second", "expected"),
    [
        (1, 1, 1, "ok ok"),
        (2, 2, 2, "fault fault"),
        (2, 1, 1, "ok ok"),
        (1, 1, 0.5, "ok fault"),
        (1, 2, 1, "fault ok"),
        (2, 2, 1, "fault ok"),
        (1, 2, 2, "check check"),
    ],
)
def test_the_horizontal_at_fault_is_told_by_the_vertical(vertical, first, second, expected):
    own = judge_channel([by("teleseism", vertical)], LIMITS)
    among = by("teleseism", second / first), by("teleseism", 1.08 * first / vertical, half=0.17)
    assert " ".join(v.status for v in judge_horizontals(own, *among, LIMITS)) == expected


@pytest.mark.parametrize(
    ("events", "ratio", "status"), [(3, 1.9, "unknown"), (5, 1.9, "check"), (3, 20, "check")]
)
def test_a_few_earthquakes_do_not_blame_both_horizontals(events, ratio, status):
    both = replace(by("teleseism", ratio, half=0.25), count=events)
    sound = judge_channel([by("tide", 1)], LIMITS)
    assert judge_horizontals(sound, by("teleseism", 1), both, LIMITS)[0].status == status


@pytest.mark.parametrize(("latest", "status"), [(0.1, "ok"), (-0.3, "unknown")])
def test_a_gain_is_not_called_right_against_its_latest_reading(latest, status):
    series = [Reading("", "teleseism", 0, 0, value, 0.06) for value in (0, 0.02, -0.03, 0, latest)]
    verdict = judge_channel([estimate(series)], LIMITS)
    after = unless_changed(verdict, [estimate(series)], series[-1], LIMITS)
    assert (verdict.status, after.status) == ("ok", status)


def test_two_channels_alone_cannot_say_which_is_wrong():
    pair, sound = by("colocated", 0.5), judge_channel([by("tide", 1)], LIMITS)
    assert judge_pair(Verdict(), pair, Verdict(), LIMITS).cause == "pair"
    blamed = by_second_sensor(Verdict(), pair, sound, LIMITS)
    assert blamed.status == "fault"
    assert judge_pair(sound, pair.inverse(), blamed, LIMITS) == sound
    doubled = judge_channel([by("tide", 2)], LIMITS)
    assert by_second_sensor(Verdict(), pair, doubled, LIMITS).status == "ok"
    either = judge_horizontals(sound, by("teleseism", 4), None, LIMITS)
    assert [verdict.cause for verdict in either] == ["either", "either"]
