from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from obspy.signal.polarization import flinn
from obspy.taup import TauPyModel

from app.model.times import parse_time, to_seconds
from benchmarks import location
from core.errors import BadInput, NotComputable
from core.local._bearing import find_bearing
from core.local.calibration import Lag, calibrate
from core.local.detection import Trigger, coincide
from core.local.location import Reading, locate_array, locate_single
from core.local.picks import Pick
from core.local.polarization import polarize
from core.local.series import band_pass
from core.local.velocity import VelocityModel
from core.signal.angles import wrap_180
from core.signal.components import Motion
from core.signal.geodesy import KM_PER_DEGREE, Place, path_between, place_at
from core.simulation.local import simulate_local

HALF_SPACE = VelocityModel(((0, 6.0),), 1.75)
HOME = Place(-17, 179.95)


@pytest.mark.parametrize("depth_km", [2, 15, 30, 60])
def test_travel_times_against_taup(depth_km):
    for km in (5, 40, 120, 250):
        first = TauPyModel("iasp91").get_travel_times(depth_km, km / KM_PER_DEGREE, ["p", "P"])[0]
        assert VelocityModel().p_seconds(km, depth_km) == pytest.approx(first.time, rel=0.01)


def test_distance_takes_the_depth_out():
    assert HALF_SPACE.distance_km(0.75 * 50 / 6, 40) == pytest.approx(30, abs=0.02)
    assert HALF_SPACE.distance_km(1, 40) == 0


@pytest.mark.parametrize("layers", [(), ((5, 6),), ((0, 6), (0, 7)), ((0, 6000),)])
def test_a_model_that_cannot_be_is_refused(layers):
    with pytest.raises(BadInput):
        VelocityModel(layers)


@pytest.mark.parametrize("toward", [0, 75, 180, 300])
def test_the_three_methods_agree_with_geometry_and_obspy(toward):
    rng = np.random.default_rng(toward)
    ground = simulate_local(rng, np.arange(3000) / 100, 100, toward, 40, 42)
    found = polarize(Motion(0, 100, ground + rng.normal(0, 1e-4, ground.shape)), 10, 1)
    assert all(abs(wrap_180(each - toward)) < 12 for each in found.by_method.values())
    assert found.by_method["svd"] == pytest.approx(found.by_method["covariance"], abs=1e-6)
    assert not found.ambiguous and found.incidence_deg == pytest.approx(43.6, abs=8)
    assert abs(wrap_180(2 * (flinn(list(found.motion.values))[0] - found.back_azimuth_deg))) < 8


def readings(source, depth_km):
    for azimuth, km in ((0, 0), (10, 20), (100, 25), (190, 18), (275, 22)):
        place = place_at(HOME, azimuth, km)
        path = path_between(place, source)
        p = np.hypot(path.distance_km, depth_km) / 6
        yield Reading(
            place, Pick("P", p, 0.03), Pick("S", 1.75 * p, 0.05), path.back_azimuth_deg, 10
        )


def test_exact_readings_give_the_source_across_the_date_line_despite_a_wrong_pick():
    source = place_at(HOME, 70, 15)
    exact = list(readings(source, 12))
    assert path_between(locate_single(exact[3], HALF_SPACE, 12).place, source).distance_km < 0.05
    wrong = replace(exact[1], s=Pick("S", exact[1].s.time + 4, 0.05), back_azimuth_deg=0)
    found = locate_array([exact[0], wrong, *exact[2:]], HALF_SPACE)
    assert path_between(found.place, source).distance_km < 0.3
    assert (found.depth_km, found.time) == pytest.approx((12, 0), abs=0.5)


def test_too_little_gives_a_reason_and_an_ambiguous_direction_covers_both_ends():
    first, second, *_ = readings(place_at(HOME, 70, 15), 12)
    with pytest.raises(NotComputable, match="too few"):
        locate_array([Reading(first.place, first.p), Reading(second.place, second.p)], HALF_SPACE)
    assert locate_single(replace(first, ambiguous=True), HALF_SPACE, 12).major_km > 30


def test_calibration_finds_the_ratio():
    lags = [Lag(str(km), 0.85 * np.hypot(km, 10) / 6, km, 10) for km in (20, 40, 60, 80)]
    found = calibrate(lags, HALF_SPACE)
    assert found.vp_vs == pytest.approx(1.85, abs=1e-3)
    assert found.miss_after_km < 0.1 < 5 < found.miss_before_km
    with pytest.raises(NotComputable, match="there are 3"):
        calibrate(lags[:3], HALF_SPACE)


def test_the_geyser(data):
    misses, sigmas = location.geyser()
    assert np.count_nonzero(misses <= 5) >= 4
    assert np.median([location.geyser(later)[1] for later in (-3, -2, 2, 3)]) > np.median(sigmas)


def test_the_chilean_earthquake(data):
    rows = location.chile()
    assert len(rows) == 8 and np.median([miss for _, miss, _ in rows]) < 20
    assert np.median([abs(share - 1) for *_, share in rows]) < 0.15


def test_real_back_azimuths_and_ellipses_hold_what_they_claim(data):
    misses, sigmas, _ = location.back_azimuths(*location.SETS)
    assert 0.9 <= np.mean(misses <= 2 * sigmas) <= 0.98
    for alone in (False, True):
        assert 0.9 <= np.mean(location.ellipse_reaches(*location.SETS, alone=alone) <= 1) <= 0.98
    misses, sigmas, asked = location.back_azimuths(*location.SETS[:2])
    assert misses.size >= 0.8 * asked and np.median(misses) < 9 and np.median(sigmas) < 15
    assert np.sum(location.back_azimuths("events-toba")[1] <= 45) <= 3


def test_scattered_motion_gets_no_confident_direction():
    rng, sigmas = np.random.default_rng(0), []
    for _ in range(60):
        values = rng.normal(size=(3, 1000)) * np.where(np.arange(1000) < 600, 1, 50)
        with suppress(NotComputable):
            sigmas.append(find_bearing(Motion(0, 50, values), 12, None).sigma_deg)
    assert len(sigmas) < 15 and min(sigmas, default=90) > 30


def test_the_direction_comes_from_the_band_that_noise_spares():
    rng = np.random.default_rng(0)
    ground = simulate_local(rng, np.arange(3000) / 100, 100, 75, 40, 42)
    ground += rng.normal(0, 1e-5, ground.shape)
    ground[1] += 0.2 * band_pass(rng.normal(size=3000), 100, (0.5, 1.5), False)
    found = find_bearing(Motion(0, 100, ground), 10, 17.8)
    assert abs(found.back_azimuth_deg - 75) < found.sigma_deg < 30 and found.band_hz[0] >= 4


def test_picks_at_random_times_give_no_location_or_a_wide_one():
    found = location.located_at_random(15)
    assert len(found) <= 2 and all(each.major_km > 20 for each in found)


def test_simulated_deep_events_under_an_array():
    misses, held = location.misses_under_the_array(10)
    assert misses.max() < 3 and held.all()


def test_redoubts_events_are_detected_and_its_gap_and_spike_are_not(data):
    found, detected = location.redoubt()
    assert len(detected) == 27 and np.mean(detected) >= 0.8
    fault = parse_time("2009-03-20T17:55:50"), parse_time("2009-03-20T18:02:30")
    assert not [each for each in found if fault[0] < to_seconds(each.time) < fault[1]]


def test_busy_stations_need_more_than_a_chance_pair():
    rng, names = np.random.default_rng(0), "ABCDEFGHIJ"
    apart_s = {(a, b): 20 for a in names for b in names}
    triggers = {
        name: [Trigger(time, time + 3, 6) for time in (*rng.uniform(0, 80000, 100), 85000 + at)]
        for at, name in enumerate(names)
    }
    found = coincide(triggers, dict.fromkeys(names, 86400), 2, apart_s)
    assert found[-1].time == 85000 and len(found) < 6
