import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.metrics.coverage import coverage_metrics
from core.metrics.samples import sample_metrics
from core.metrics.spectral import dc_offsets
from core.signal.trace import Trace


@given(st.lists(st.tuples(st.integers(0, 90), st.integers(2, 30)), max_size=8), st.randoms())
def test_coverage_counts_what_a_tally_of_seconds_shows(spans, random):
    pieces = [(start, min(start + length, 100)) for start, length in spans]
    random.shuffle(pieces)
    tally = np.sum(
        [np.zeros(100)] + [(np.arange(100) >= a) & (np.arange(100) < b) for a, b in pieces], axis=0
    )
    found = coverage_metrics(pieces, (0, 100), 0.1)
    assert found["percent_availability"] == pytest.approx(np.sum(tally > 0))
    for name, mask in (("num_gaps", tally == 0), ("num_overlaps", tally > 1)):
        assert found[name] == np.sum(np.diff(mask.astype(int), prepend=0) == 1)


@pytest.mark.parametrize("kind", ["int32", "float32"])
def test_sample_statistics_match_numpy(kind):
    samples = np.random.default_rng(0).normal(5e4, 900, 20000).astype(kind)
    values = sample_metrics(
        [Trace(0, 20, samples[:9000]), Trace(900, 20, samples[9000:])], 0
    ).values
    plain = samples.astype(float)
    expected = (
        plain.min(),
        plain.max(),
        plain.mean(),
        np.median(plain),
        plain.std(),
        np.unique(plain).size,
    )
    assert [
        values[f"sample_{n}"] for n in ("min", "max", "mean", "median", "rms", "unique")
    ] == pytest.approx(expected)
    assert (values["num_clipped"], values["max_jump"], values["percent_flat"]) == (0, 0, 0)


def test_nan_never_reaches_a_metric():
    samples = np.random.default_rng(0).normal(size=20000)
    samples[5000:5010] = np.nan
    assert np.isfinite(list(sample_metrics([Trace(0, 20, samples)], 0).values.values())).all()
    assert sample_metrics([Trace(0, 20, samples * np.nan)], 0).values == {}


def test_a_block_of_bad_values_is_a_jump_and_an_earthquake_is_not():
    samples = np.random.default_rng(0).normal(0, 10, 20000)
    quake = samples * np.append(np.ones(9000), np.full(11000, 1e4))
    samples[9000:9100] = 2**28
    assert sample_metrics([Trace(0, 20, quake)], 0).values["max_jump"] == 0
    found = sample_metrics([Trace(0, 20, samples)], 0)
    assert found.values["max_jump"] == pytest.approx(2**28, rel=1e-5)
    assert found.moments["max_jump"] in (450, 455)


def test_a_jump_of_the_daily_mean_stands_out_once():
    means = np.random.default_rng(0).normal(0, 10, 30) + 1000 * (np.arange(30) >= 20)
    offsets = dc_offsets(means)
    assert np.isnan(offsets[:5]).all()
    assert np.nanargmax(offsets) == 20 and offsets[20] > 50 > 5 > offsets[25:].max()
