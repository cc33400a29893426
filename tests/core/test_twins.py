"""What a short command computes in plain NumPy, against the kernel or SciPy that it spares."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from app.sources.waveforms.fills import _unlikely_constants, _unlikely_lines
from core.signal._blocks import _summarize
from core.signal._peaks import prominent_peaks
from core.signal._trends import detrend_rows
from core.signal.bands import _block_means, _butterworth, _filtered_power
from core.site.spectra import _combine
from tests.core.test_kernels import SEEDS, red_counts


def both(kernel, *arguments):
    """The answer of each, followed by the arguments as it left them."""
    for function in (kernel._twin, kernel):
        own = [np.copy(each) if isinstance(each, np.ndarray) else each for each in arguments]
        with np.errstate(all="ignore"):
            yield function(*own), *own


def assert_twins(kernel, *arguments, rtol=1e-9, atol=0.0):
    for plain, compiled in zip(*both(kernel, *arguments), strict=True):
        if compiled is not None:
            np.testing.assert_allclose(plain, compiled, rtol=rtol, atol=atol)


@given(SEEDS, st.lists(st.integers(0, 500), min_size=2, max_size=9).map(sorted))
def test_blocks(seed, edges):
    assert_twins(_summarize, red_counts(500, seed), np.array(edges))


@given(SEEDS, st.integers(1, 12))
def test_block_means(seed, factor):
    assert_twins(_block_means, red_counts(500, seed), factor, np.zeros(500 // factor))


@given(SEEDS, st.sampled_from([np.nan, np.inf, 0.0]), st.booleans())
def test_trends_with_a_bad_sample_or_a_dead_window(seed, bad, is_dead):
    samples = red_counts(900, seed, offset=1e6).astype(float)
    samples[700] = bad
    if is_dead:
        samples[:307] = 5
    taper, rows = np.hanning(300).astype(np.float32), np.zeros((3, 300), np.float32)
    plain, compiled = both(detrend_rows, samples, np.array([7, 310, 600]), taper, rows)
    np.testing.assert_allclose(plain[0][:, 2], compiled[0][:, 2])
    np.testing.assert_allclose(plain[0][:2], compiled[0][:2], atol=1e-6)
    np.testing.assert_allclose(plain[-1], compiled[-1], atol=1e-5)


@given(SEEDS, st.sampled_from([2.5, 20.0, 33.3]))
def test_power_in_a_band(seed, rate_hz):
    terms = _butterworth(rate_hz, 0.2, 1.0)
    assert_twins(_filtered_power, red_counts(2000, seed).astype(float), terms, rate_hz, rtol=1e-6)


@pytest.mark.parametrize("weight", [0.0, 0.5, 1.0])
def test_components_combined(weight):
    chance = np.random.default_rng(3)
    pairs = chance.normal(size=(3, 5, 66)).astype(np.float32)
    scale, mixing = chance.uniform(1, 9, (3, 5)), chance.normal(size=(6, 30)).astype(np.float32)
    filled = np.zeros((2, 5, 30), np.float32), np.zeros((7, 30))
    assert_twins(_combine, *pairs, scale, mixing, weight, *filled, rtol=1e-4, atol=1e-4)


@given(SEEDS, st.integers(2, 400), st.sampled_from([(0, 0), (77, 0), (77, 3)]))
def test_a_twin_never_overlooks_a_fill(seed, length, line):
    samples = red_counts(1500, seed)
    samples[600 : 600 + length] = line[0] + line[1] * np.arange(length)
    for plain, compiled in (
        both(_unlikely_constants, samples),
        both(_unlikely_lines, samples, 1.0),
    ):
        assert plain[0] is NotImplemented or plain[0] == compiled[0]


@given(st.lists(st.integers(0, 6), min_size=1, max_size=30))
def test_peaks_are_scipys(values):
    curve = np.array(values, dtype=float)
    tops, found = signal.find_peaks(curve, 2, prominence=0)
    np.testing.assert_equal(prominent_peaks(curve, 2), (tops, found["prominences"]))
