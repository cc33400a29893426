"""Each compiled kernel of a sensor's day against a plain, slow twin."""

from itertools import groupby, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from core.diagnosis._saturation import _survey
from core.diagnosis._steady import BANDS_S, steady_spectrum
from core.metrics.samples import _window_sums
from core.metrics.spikes import largest_jump, spike_indices
from core.noise._welch import Welch
from core.signal._blocks import summarize
from core.signal._power import PowerSum
from core.signal._trends import detrend_rows
from core.signal.bands import block_means, power_by_second
from core.signal.clipping import clipped_places
from core.signal.trace import Trace
from core.signal.windows import cosine_taper

SEEDS = st.integers(0, 999)


def red_counts(size, seed=0, offset=0):
    noise = np.random.default_rng(seed).normal(0, 300, size)
    return (signal.lfilter([1], [1, -0.98], noise) + offset).astype(np.int32)


@pytest.mark.parametrize("size", [2**power for power in range(3, 18)])
def test_the_transform_sums_the_power_that_numpy_finds(size):
    total, found = PowerSum(size), np.empty(size // 2, dtype=np.float32)
    for seed in (1, 2):
        windows = np.random.default_rng(seed).normal(size=(3, 2, size))
        for pair in windows:
            total.windows[0][:], total.windows[1][:] = pair
            total.add()
        total.take(found)
        expected = (np.abs(np.fft.rfft(windows)) ** 2).sum(axis=(0, 1))
        np.testing.assert_allclose(found, expected[1:], rtol=2e-5)


@pytest.mark.parametrize(("size", "rate_hz"), [(64, 0.1), (512, 1), (16384, 20)])
def test_a_segments_power_is_welchs(size, rate_hz):
    count = round(3600 * rate_hz)
    samples = red_counts(count, offset=8e6) + np.arange(count, dtype=np.int32) * 3
    (power,) = Welch(size, rate_hz, 3600).powers(Trace(0, rate_hz, samples), np.zeros(1))

    def slow(values):
        taper, overlap = cosine_taper(size, 0.1), size * 3 // 4
        return signal.welch(1.0 * values, rate_hz, taper, noverlap=overlap, detrend="linear")[1][1:]

    whole = power.early * power.whole_weights[0] + power.late * power.whole_weights[1]
    np.testing.assert_allclose(whole, slow(samples), rtol=1e-3)
    early = power.early * power.early_weight
    np.testing.assert_allclose(early, slow(samples[: 4 * size]), rtol=1e-3)


def test_windows_lose_their_line():
    samples, taper = red_counts(900, offset=1e9), np.hanning(300).astype(np.float32)
    rows = np.empty((2, 300), dtype=np.float32)
    trends = detrend_rows(samples, np.array([7, 600]), taper, rows)
    expected = signal.detrend(np.array([samples[7:307], samples[600:]], dtype=float)) * taper
    np.testing.assert_allclose(rows * trends[:, 2:], expected, atol=0.01)


def slow_hampel(samples):
    windows = sliding_window_view(samples.astype(float), 41)
    median = np.median(windows, axis=1)
    sigma = 1.4826 * np.median(np.abs(windows - median[:, None]), axis=1)
    outliers = np.flatnonzero((np.abs(windows[:, 20] - median) > 10 * sigma) & (sigma > 0)) + 20
    return outliers[np.diff(outliers, prepend=-2) > 1]


@given(
    st.integers(41, 6000),
    SEEDS,
    st.sampled_from(["int32", "float32"]),
    st.sampled_from([0.4, 3, 1e6]),
    st.sampled_from([0, 1e9]),
)
def test_the_spike_test_is_hampels(size, seed, kind, scale, jump):
    """After a jump, single precision cannot tell the samples apart."""
    noise = np.random.default_rng(seed).standard_t(1.3, size) * scale
    samples = np.clip(noise + jump * (np.arange(size) > 5), -2e9, 2e9).astype(kind)
    assert spike_indices(samples).tolist() == slow_hampel(samples).tolist()


def test_a_spike_is_found_where_the_bounds_are_tightest():
    """21 samples lie close together, as few as possible of them among those that windows share."""
    window = np.concatenate([np.tile([-100, 100], 10), [1483], [0], -9000 + np.zeros(19)])
    window[-9:], window[-19:-9] = 9000, -9000
    for first in range(10):
        for own in (window, window[::-1]):
            samples = np.concatenate([np.full(first, 9000), own, np.full(30, -9000)])
            samples = samples.astype(np.int32)
            assert first + 20 in slow_hampel(samples)
            assert spike_indices(samples).tolist() == slow_hampel(samples).tolist()


@given(SEEDS)
def test_the_largest_jump_is_that_of_a_plain_search(seed):
    random, samples = np.random.default_rng(seed), red_counts(3000, seed)
    for at in random.choice([20, 1023, 1024, 1025, 2048, 2500], 2):
        samples[at:] += random.integers(-60_000, 60_000)
    steps = np.abs(np.diff(samples, prepend=0.0))
    jumps = [
        (steps[at], -at)
        for at in np.flatnonzero(steps > 100 * 200)
        if steps[at] > 20 * max(np.median(steps[at - 19 : at]), np.median(steps[at + 1 : at + 20]))
    ]
    size, before = max(jumps, default=(0, 0))
    assert largest_jump(samples, 200) == (size, -before)


@given(st.integers(1, 70))
def test_window_sums_are_a_convolution(size):
    values = np.random.default_rng(size).random(100)
    np.testing.assert_allclose(_window_sums(values, size), np.convolve(values, [1] * size, "valid"))


@given(st.lists(st.integers(0, 500), min_size=2, max_size=9).map(sorted))
def test_blocks_are_summarized(edges):
    samples = red_counts(500, offset=2e9)
    parts = [samples[first:last].astype(float) for first, last in pairwise(edges)]
    expected = [
        (p.min(), p.max(), p.sum(), np.abs(np.diff(p)).sum() / max(p.size - 1, 1))
        if p.size
        else [np.nan] * 4
        for p in parts
    ]
    np.testing.assert_allclose(np.transpose(summarize(samples, np.array(edges))), expected)


@given(st.integers(0, 200), st.integers(1, 30))
def test_block_means_are_means(size, factor):
    samples = red_counts(size + 1)[:size]
    expected = samples[: size // factor * factor].reshape(-1, factor).mean(axis=1)
    np.testing.assert_allclose(block_means(samples, factor), expected)


@pytest.mark.parametrize(("rate_hz", "band"), [(4, (0.001, 0.1)), (20, (1, 9)), (62.5, (2, 20))])
def test_band_power_is_that_of_scipys_filter(rate_hz, band):
    values = red_counts(round(600 * rate_hz), offset=8e6).astype(float)
    sections = signal.butter(2, band, "bandpass", fs=rate_hz, output="sos")
    power = signal.sosfilt(sections, values - values[: round(30 * rate_hz)].mean()) ** 2
    edges = np.round(np.arange(601) * rate_hz).astype(int)
    expected = [power[first:last].mean() for first, last in pairwise(edges)]
    np.testing.assert_allclose(power_by_second(values, rate_hz, *band), expected, rtol=1e-6)


def test_clipped_places_are_those_of_a_plain_search():
    samples = np.clip(red_counts(70_000), -4000, 4500)
    samples[2**14 - 1 : 2**14 + 2] = 4500
    threes = sliding_window_view(samples, 3)
    expected = np.flatnonzero((threes == -4000).all(axis=1) | (threes == 4500).all(axis=1))
    assert clipped_places(Trace(0, 20, samples)).tolist() == expected.tolist()


@given(SEEDS, st.integers(990, 1010), st.booleans())
def test_crests_are_those_of_a_plain_walk(seed, size, upward):
    samples = red_counts(size, seed)
    top = float(samples.max() if upward else samples.min())
    reach = np.sign(top) * 3001 * np.sqrt(2)
    heights = 1 - (top - samples) / reach
    over = groupby(range(size), lambda at: heights[at] > 0.25)
    runs = [list(places) for is_over, places in over if is_over]
    expected = [(heights[r].max(), len(r), heights[r].sum(), r[-1] + 1) for r in runs]
    layers, crests = _survey(samples, top, reach)
    np.testing.assert_allclose(crests, [crest for crest in expected if crest[0] > 0.4])
    depths = ((1 - heights[heights > 0.25]) * 400).astype(int)
    assert layers.tolist() == np.bincount(depths, minlength=401).tolist()


def slow_median_spectrum(samples, rate_hz, window_s):
    size = 2 ** round(np.log2(window_s * rate_hz))
    firsts = np.linspace(0, samples.size - size - 1, min(28, 2 * samples.size // size - 1))
    steps = [np.diff(samples[at : at + size + 1] * 1.0) for at in firsts.astype(int)]
    hz, power = signal.periodogram(np.array(steps), rate_hz, np.hanning(size))
    median = np.sort(power, axis=0)[len(steps) // 2, 1:] / np.log(2)
    density = median / (2 * np.sin(np.pi * hz[1:] / rate_hz)) ** 2
    for period in BANDS_S:
        band = (hz[1:] >= 2**-0.25 / period) & (hz[1:] < min(2**0.25 / period, 0.4 * rate_hz))
        known = band.sum() > 1 and period * rate_hz >= 2.499 and window_s > 6 * period
        yield 10 * np.log10(np.median(density[band])) if known else np.nan


@pytest.mark.parametrize(("rate_hz", "factor", "seconds"), [(1, 1, 3600), (40, 10, 700)])
def test_an_hours_spectrum_is_a_median_of_periodograms(rate_hz, factor, seconds):
    samples = red_counts(rate_hz * seconds)
    slow = samples.reshape(-1, factor).mean(axis=1)
    expected = np.fromiter(slow_median_spectrum(slow, rate_hz / factor, 256), float)
    if factor > 1:
        expected = np.where(BANDS_S > 1, expected, list(slow_median_spectrum(samples, rate_hz, 8)))
    np.testing.assert_allclose(steady_spectrum(Trace(0, rate_hz, samples)), expected, atol=1e-6)
