import numpy as np
import pytest
from rf.deconvolve import deconv_iterative
from scipy import stats

from benchmarks.common import read_csv
from core.errors import NotComputable
from core.orientation import cost
from core.orientation.comparison import compare_with_readings


def wave():
    time = np.arange(*cost.WINDOW_S, 1 / cost.RATE_HZ)
    rng = np.random.default_rng(0)
    up = (
        np.convolve(rng.normal(size=time.size), np.hanning(5), "same")
        * (time > 0)
        * np.exp(-np.abs(time) / 4)
    )
    return up, 0.5 * up + 0.2 * np.roll(up, 20) - 0.1 * np.roll(up, 75)


def test_deconvolution_recovers_planted_spikes_as_the_rf_package_does():
    up, radial = wave()
    ours = cost.deconvolve(radial, up)
    assert np.interp([0, 4, 15, 9], cost.LAG_S, ours) == pytest.approx(
        [0.5, 0.2, -0.1, 0], abs=0.01
    )
    theirs, *_ = deconv_iterative([radial], up, cost.RATE_HZ, tshift=5, gauss=2.5 / np.pi / 2**0.5)
    assert np.corrcoef(ours, theirs[0][: ours.size])[0, 1] > 0.99


def test_under_flat_layers_a_rotation_costs_one_less_its_cosine():
    up, radial = wave()
    curve = cost.rotation_cost([cost.PWave(np.array([up, radial, 0 * up]))])
    np.testing.assert_allclose(
        curve.relative_l1, 1 - np.cos(np.radians(curve.rotation_deg)), atol=1e-3
    )


def test_an_epicentre_moves_along_a_chord():
    assert cost.epicentre_shift_km(100, -60) == pytest.approx(100)


@pytest.mark.parametrize(
    ("column", "intercept", "slope", "r", "rms"),
    [
        ("p_wave_deg", -1.967, 1.051, 0.8825, 4.62),
        ("rayleigh_1_deg", 3.891, 0.9318, 0.8273, 5.96),
        ("rayleigh_2_deg", 3.894, 0.9513, 0.8160, 6.30),
    ],
)
def test_the_published_regressions(data, column, intercept, slope, r, rms):
    rows = read_csv(data / "published/ssn_orientation.csv")
    reading, estimate = (
        np.array([float(row[name]) for row in rows]) for name in ("gyroscope_deg", column)
    )
    fit = compare_with_readings(reading % 360, estimate % 360)
    assert (fit.intercept_deg, fit.slope) == pytest.approx((intercept, slope), abs=6e-4)
    assert fit.r == pytest.approx(r, abs=6e-5)
    assert fit.rms_difference_deg == pytest.approx(rms, abs=6e-3)
    assert fit.p_slope_is_1 == pytest.approx(stats.linregress(reading, estimate - reading).pvalue)
    assert (fit.p_intercept_is_0 < 0.05) == (abs(fit.intercept_deg) > fit.intercept_ci95_deg)


def test_two_readings_make_no_regression():
    with pytest.raises(NotComputable):
        compare_with_readings(np.array([1.0, 2]), np.array([1.0, 2]))
