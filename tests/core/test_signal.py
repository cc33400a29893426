import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.geodetics import gps2dist_azimuth
from scipy import signal

from core.errors import NotComputable
from core.signal.angles import circular_mean, circular_median, wrap_180, wrap_360
from core.signal.clipping import is_clipped
from core.signal.components import Recording, common_cut, frame_matrix, motion_spectrum
from core.signal.geodesy import Place, arc_deg, path_between
from core.signal.kurtosis import kurtosis_onset
from core.signal.trace import Trace, join_traces


@given(st.floats(-1e4, 1e4))
def test_wrapping_stays_in_range(angle):
    assert 0 <= wrap_360(angle) < 360
    assert -180 <= wrap_180(angle) <= 180
    assert np.cos(np.radians(wrap_180(angle) - angle)) == pytest.approx(1)


def test_statistics_are_circular():
    assert wrap_180(-180.0) == 180
    assert circular_mean(np.array([179.0, -179.0])) == pytest.approx(180)
    assert circular_median(np.array([358.0, 359, 1, 2, 3, 170, 175])) == pytest.approx(2)


@given(st.lists(st.tuples(st.integers(0, 90), st.integers(1, 40)), min_size=1, max_size=8))
def test_pieces_join_the_same_in_any_order_and_with_repeats(spans):
    whole = np.arange(130)
    runs = join_traces(Trace(at / 20, 20, whole[at : at + size]) for at, size in spans)
    held = sorted({value for at, size in spans for value in range(at, at + size)})
    assert np.concatenate([run.samples for run in runs]).tolist() == held
    assert len(runs) == 1 + np.sum(np.diff(held) > 1)
    assert all(run.start * 20 == pytest.approx(run.samples[0]) for run in runs)


def test_overlapping_pieces_that_disagree_are_not_spliced():
    runs = join_traces([Trace(0, 1, np.zeros(10)), Trace(5, 1, np.ones(10))])
    assert [(run.start, run.end) for run in runs] == [(0, 10), (10, 15)]


def test_paths_cross_the_date_line():
    station, source = Place(-18, 179), Place(52, -170)
    metres, toward, _ = gps2dist_azimuth(-18, 179, 52, -170)
    path = path_between(station, source)
    assert (path.distance_km, path.back_azimuth_deg) == pytest.approx((metres / 1000, toward))
    assert arc_deg(station, 52.0, -170.0) == pytest.approx(path.distance_deg, rel=0.005)


def test_the_band_is_a_butterworth_filter_run_both_ways():
    rows = signal.lfilter([1], [1, -0.95], np.random.default_rng(0).normal(size=(3, 40000)))
    recording = Recording(tuple([Trace(0, 20, row)] for row in rows), np.eye(3))
    cuts = common_cut(recording, (500, 600), (0, 2000))
    motion = motion_spectrum(recording, cuts, 2).band(0.02, 0.1).cut(400, 1600)
    plain = signal.sosfiltfilt(signal.butter(2, (0.02, 0.1), "band", fs=20, output="sos"), rows[1])
    expected = np.interp(motion.times, np.arange(40000) / 20, plain)
    assert np.std(motion.values[1] - expected) < 0.02 * np.std(expected)


@pytest.mark.parametrize("between", [90, -90, 80])
def test_the_frame_undoes_the_declared_geometry(between):
    up, along, across = 1.0, 2.0, 3.0
    angle = np.radians(between)
    recorded = [-up, along, along * np.cos(angle) + across * np.sin(angle)]
    np.testing.assert_allclose(frame_matrix(-1, between) @ recorded, [up, along, across])


def test_a_gap_is_named_with_its_component():
    whole, broken = (
        [Trace(0, 1, np.ones(100))],
        [Trace(0, 1, np.ones(40)), Trace(45, 1, np.ones(55))],
    )
    with pytest.raises(NotComputable, match="a gap in the second horizontal"):
        common_cut(Recording((whole, whole, broken), np.eye(3)), (30, 60), (0, 100))


def test_clipping_is_told_from_a_large_wave():
    wave = (2e6 * np.sin(np.arange(8000) / 63.7) * np.hanning(8000)).astype(np.int32)
    assert not is_clipped(Trace(0, 20, wave))
    assert is_clipped(Trace(0, 20, np.clip(wave, -(2**20), 2**20)))


def test_kurtosis_finds_an_onset():
    values = np.random.default_rng(1).normal(size=600)
    values[400:] *= 12
    assert kurtosis_onset(values, (40, 80), slice(300, 500)) == pytest.approx(400, abs=2)
