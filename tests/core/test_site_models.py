from dataclasses import replace

import numpy as np
import pytest

from benchmarks.common import read_csv
from benchmarks.inversion import diffuse_misses, recover
from benchmarks.simulated_sites import pystrata_profile, pystrata_transfer
from core.errors import BadInput
from core.site._refinement import phase_velocities
from core.site.diffuse import diffuse_ratio
from core.site.forward import quarter_wavelength, resonance, transfer_function
from core.site.inversion import Curve, LayerBounds, Prior, default_prior, invert
from core.site.profiles import Profile, rock_profile, site_class

FREQUENCY = np.geomspace(0.2, 40, 200)


def arrays(*rows):
    return [np.array(row, dtype=float) for row in rows]


def test_generic_rock_gives_the_published_amplifications():
    frequency = np.array([0.09, 0.16, 0.51, 1.25, 2.26, 3.17, 6.05, 16.6, 61.2])
    published = [1.10, 1.18, 1.42, 1.73, 2.05, 2.24, 2.58, 3.12, 4.00]
    rock = rock_profile("generic")
    found = np.exp(quarter_wavelength(frequency, rock.thickness_m, rock.vs_m_s, 0.0))
    np.testing.assert_allclose(found, published, rtol=0.01)
    assert rock.vs30_m_s == pytest.approx(619, rel=0.005)
    damped = np.exp(quarter_wavelength(frequency, rock.thickness_m, rock.vs_m_s, 0.02))
    np.testing.assert_allclose(damped / found, np.exp(-np.pi * 0.02 * frequency))


def test_coarse_layers_keep_a_rock_models_travel_time():
    bottom = np.array([10.0, 30, 500])
    for rock, vs30 in (("generic", 619), ("very_hard", 2768)):
        assert rock_profile(rock, bottom).vs30_m_s == pytest.approx(vs30, rel=0.005)


def test_the_transfer_function_matches_deepsoil(data):
    rows = read_csv(data / "sh-transfer/deepsoil_example2a_linear.csv")
    frequency, expected = arrays(*([row[name] for row in rows] for name in rows[0]))
    found = transfer_function(frequency, *arrays([20], [500, 760], [20, 25], [0, 0.02]))
    np.testing.assert_allclose(np.exp(found), expected, rtol=0.001)


def test_the_transfer_function_matches_nrattle(data):
    lines = (data / "sh-transfer/nrattle.ctl").read_text().splitlines()
    layers = np.array(
        [line.split() for line in lines if len(line.split()) == 6 and line[0] != "!"], float
    )
    frequency, _, expected = np.loadtxt(next(data.glob("sh-transfer/*.out")), skiprows=19).T.copy()
    model = arrays(
        layers[:, 1], [*layers[:, 2], 3.5], [*layers[:, 3], 2.72], [*layers[:, 4] / 2, 0]
    )
    assert len(layers) == 400
    np.testing.assert_allclose(np.exp(transfer_function(frequency, *model)), expected, rtol=0.01)


def test_damped_layers_match_pystrata_and_a_deep_basin_does_not_overflow():
    model = arrays([5, 30, 80], [150, 300, 600, 1800], [1.7, 1.8, 2, 2.4], [0.02, 0.02, 0.01, 0])
    expected = pystrata_transfer(pystrata_profile(*model), FREQUENCY)
    np.testing.assert_allclose(np.exp(transfer_function(FREQUENCY, *model)), expected, rtol=0.01)
    assert np.isfinite(resonance(FREQUENCY, *arrays([30000], [50, 3000]), 0.3, 1.0)).all()


def test_one_layer_rings_at_a_quarter_wavelength():
    curve = resonance(FREQUENCY, *arrays([25], [200, 2000]), 0.02, 1.0)
    assert FREQUENCY[np.argmax(curve)] == pytest.approx(200 / (4 * 25), rel=0.02)


def test_vs30_and_its_classes():
    assert Profile(*arrays([10], [100, 400])).vs30_m_s == pytest.approx(200)
    assert "".join(map(site_class, (1501, 1500, 760, 360, 181, 180))) == "ABCDDE"


def test_the_diffuse_field_matches_hv_dfa(data):
    misses = diffuse_misses()
    assert len(misses) == 6 and max(misses.values()) < 0.005


def test_the_diffuse_field_of_a_half_space_and_of_a_stretched_site():
    frequency = 0.5 * 2 ** (np.arange(20) / 4)
    alone = diffuse_ratio(frequency, *arrays([], [3**0.5 * 900], [900], [2]))
    assert alone == pytest.approx(1.329, abs=0.001)
    h, vp, vs, density = arrays([25], [500, 2000], [200, 1000], [1.9, 2.5])
    curve = diffuse_ratio(frequency, h, vp, vs, density)
    assert diffuse_ratio(frequency, 2 * h, 2 * vp, 2 * vs, density) == pytest.approx(curve)
    one_by_one = [diffuse_ratio(np.array([f / 2]), 2 * h, vp, vs, density)[0] for f in frequency]
    assert one_by_one == pytest.approx(curve)


def test_short_rayleigh_waves_run_at_the_top_layers_rayleigh_speed():
    model = np.array([50, 200, 900, 0.02, 0.0])  # Dry, so Vp/Vs is 1.8.
    assert phase_velocities(model, np.array([40.0, 60]))[1] == pytest.approx(0.9237 * 200, rel=1e-3)


def test_known_profiles_are_recovered():
    by_body_waves, by_diffuse_field = (
        [recover(s, m) for s in range(5)] for m in ("pystrata", "diffuse")
    )
    assert sum(each.covered for each in by_body_waves + by_diffuse_field) >= 8
    assert max(abs(each.travel_time_miss) for each in by_body_waves) <= 0.1


def soil_curve():
    ln_ratio = resonance(FREQUENCY, *arrays([25], [200, 1000]), 0.03, 1.0)
    return Curve(FREQUENCY, ln_ratio, np.full(200, 0.2), 2.0)


def one_layer(*bottoms):
    layers = tuple(LayerBounds(bottom, (70, 2000)) for bottom in bottoms)
    return Prior("resonance", "generic", layers, (500, 3000), (0.005, 0.1), (0.5, 20))


def test_a_pinned_depth_turns_travel_time_into_velocity():
    free, pinned = (invert(soil_curve(), one_layer(depth)) for depth in ((1, 200), (25, 25)))
    low, _, high = pinned.spread(lambda each: each.profile.vs_m_s[0])
    assert 194 < low < high < 206
    assert {each.profile.bottom_m[0] for each in pinned.solutions} == {25}
    low, _, high = free.spread(lambda each: each.profile.vs_m_s[0])
    assert low < 200 < high and high / low > 1.5


def test_the_diffuse_field_refines_the_fit_to_a_diffuse_curve(monkeypatch):
    monkeypatch.setattr("core.site.inversion.RUNS", 12)
    ratio = diffuse_ratio(FREQUENCY, *arrays([25], [400, 1500], [200, 600], [1.8, 2]))
    curve = Curve(FREQUENCY, np.log(ratio / 2**0.5), np.full(200, 0.2), FREQUENCY[ratio.argmax()])
    plain = one_layer((25, 25))
    first, refined = (invert(curve, p) for p in (plain, replace(plain, model="diffuse")))
    assert refined.spread(lambda each: each.misfit)[1] < 0.7 * first.spread(lambda s: s.misfit)[1]
    assert refined.spread(lambda each: each.profile.vs_m_s[0])[1] == pytest.approx(200, rel=0.04)


def test_a_seed_repeats_its_ensemble():
    first, again, other = (
        invert(soil_curve(), one_layer((1, 200)), seed).spread(lambda each: each.contrast_m)
        for seed in (1, 1, 2)
    )
    assert first == again != other


def test_bounds_that_no_profile_can_meet_are_refused():
    with pytest.raises(BadInput, match="layer 2"):
        invert(soil_curve(), one_layer((30, 40), (5, 20)))


@pytest.mark.parametrize(
    ("rock", "kappa", "classes"), [("generic", 0.02, "BC"), ("very_hard", 0.003, "A")]
)
def test_a_curve_without_a_peak_is_fitted_as_rock(rock, kappa, classes):
    truth = rock_profile(rock)
    ln_ratio = quarter_wavelength(FREQUENCY, truth.thickness_m, truth.vs_m_s, kappa)
    curve = Curve(FREQUENCY, ln_ratio, np.full(200, 0.2), None)
    prior = default_prior(curve)
    assert (prior.model, prior.start) == ("quarter_wavelength", rock)
    ensemble = invert(curve, prior)
    low, _, high = ensemble.spread(lambda each: each.profile.vs30_m_s)
    assert low < truth.vs30_m_s < high
    assert max(ensemble.class_shares(), key=ensemble.class_shares().get) in classes
