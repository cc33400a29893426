import numpy as np
import pytest
from obspy.signal.spectral_estimation import get_nhnm, get_nlnm
from scipy import signal

from core.noise.lines import find_lines
from core.noise.peterson import high_noise_db, low_noise_db
from core.noise.spectra import (
    plan_segments,
    prepare_correction,
    segment_spectra,
    segment_starts,
)
from core.noise.statistics import (
    Spectra,
    in_season,
    is_daytime,
    is_night,
    percentiles_db,
    probability_density,
    stack_spectra,
)
from core.signal.trace import Trace


def spectra(samples, rate, amplitude=np.ones_like):
    plan = plan_segments(rate)
    starts = segment_starts(0, plan.segment_s)
    found = segment_spectra(
        [Trace(0, rate, samples)],
        starts,
        prepare_correction(plan, amplitude),
    )
    return plan, found


def slow_twin(samples, rate, period_s):
    size = plan_segments(rate).window_size
    frequency, power = signal.welch(
        samples.astype(float),
        rate,
        signal.windows.tukey(size, 0.2),
        noverlap=size * 3 // 4,
        detrend="linear",
    )
    db = 10 * np.log10(power[1:])
    return [db[np.abs(np.log2(frequency[1:] * period)) <= 0.5].mean() for period in period_s]


@pytest.mark.parametrize(
    ("rate", "offset", "scale"), [(20, 0, 1), (40, 8e6, 1), (1, 0, 1e-12), (100, 0, 1)]
)
def test_the_kernel_agrees_with_its_slow_twin(rate, offset, scale):
    red = signal.lfilter([1], [1, -0.999], np.random.default_rng(1).normal(0, 30, 3600 * rate))
    samples = (red + offset + np.linspace(0, 5e4, red.size)) * scale
    samples = samples.astype(np.int32) if scale == 1 else samples.astype(np.float32)
    plan, found = spectra(samples, rate)
    np.testing.assert_allclose(found.db[0], slow_twin(samples, rate, plan.period_s), atol=0.03)


def test_white_noise_has_twice_its_variance_over_the_rate():
    samples = np.random.default_rng(2).normal(0, 5, 86400 * 20)
    plan, found = spectra(samples, 20)
    level = 10 * np.log10(np.mean(10 ** (found.power_db / 10), axis=0))
    np.testing.assert_allclose(level[plan.period_s < 3], 10 * np.log10(2 * 25 / 20), atol=0.1)


def test_all_rates_share_one_period_grid():
    slow, fast = plan_segments(1).period_s, plan_segments(100).period_s
    assert set(slow) <= set(fast)
    np.testing.assert_allclose(np.diff(np.log2(fast)), 1 / 8)


def test_slow_channels_get_longer_segments():
    plan, found = spectra(np.random.default_rng(3).normal(size=8640), 0.1)
    assert (plan.segment_s, found.start.size) == (6 * 3600, 7)


@pytest.mark.parametrize(
    ("value", "reason"),
    [(np.nan, "not a number"), (np.inf, "not a number"), (7, "constant samples")],
)
def test_spoiled_segments_are_left_out_by_name(value, reason):
    samples = np.random.default_rng(4).normal(size=4 * 3600 * 20).astype(np.float32)
    samples[: 20 * 1000] = value
    _, found = spectra(samples, 20)
    assert found.left_out[reason] == 1
    assert found.start.size == 6
    assert np.isfinite(found.db).all()


@pytest.mark.parametrize(("ours", "theirs"), [(low_noise_db, get_nlnm), (high_noise_db, get_nhnm)])
def test_peterson_models_match_obspy(ours, theirs):
    period, level = theirs()
    inside = (period >= 0.1) & (period <= 1e5)
    np.testing.assert_allclose(ours(period[inside]), level[inside], atol=0.1)
    assert np.isnan(ours(np.array([0.05]))).all()


def test_statistics_over_two_sampling_rates():
    rng = np.random.default_rng(5)
    parts = [Spectra(np.arange(30.0), first, rng.normal(-140, 40, (30, 10))) for first in (0, 4)]
    stacked = stack_spectra(parts)
    expected = np.nanpercentile(stacked.db, (5, 50, 95), axis=0)
    np.testing.assert_allclose(percentiles_db(stacked.db, (5, 50, 95)), expected, atol=1e-3)
    density = probability_density(stacked)
    np.testing.assert_allclose(density.percent.sum(axis=0), 100)
    assert density.db[0] < np.nanmin(stacked.db) + 0.5


def test_day_and_night_follow_the_sun():
    noon_utc = np.array([12 * 3600.0])
    assert is_daytime(noon_utc, 0) and is_night(noon_utc, 180) and is_night(noon_utc, -135)
    assert not is_daytime(noon_utc, -90) and not is_night(noon_utc, -90)


def test_december_belongs_with_january():
    times = np.array(["2023-12-15", "2024-02-28", "2024-03-01"], "datetime64[s]").astype(float)
    assert in_season(times, "Dec–Feb").tolist() == [True, True, False]


@pytest.mark.parametrize(("days_with_line", "expected"), [(3, [3.7]), (1, []), (0, [])])
def test_only_a_persistent_line_is_marked(days_with_line, expected):
    time = np.arange(3600 * 20) / 20
    rows = []
    for day in range(3):
        samples = np.random.default_rng(day).normal(size=time.size).cumsum()
        plan, found = spectra(samples + (day < days_with_line) * np.sin(2 * np.pi * 3.7 * time), 20)
        rows.append(found.fine_db[0])
    lines = find_lines(Spectra(np.arange(3.0), plan.fine_bins.start, np.array(rows), 32))
    assert [line.frequency_hz for line in lines] == pytest.approx(expected, rel=0.015)
