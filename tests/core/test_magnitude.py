"""Wood–Anderson amplitudes, an event's ML, and a fitted scale."""

import numpy as np
import pytest

from core.errors import NotComputable
from core.local._amplitude import measure_swing, window_of
from core.local._magnitude import IASPEI, Scale, event_magnitude, half_interval
from core.local._scaling import Sample, fit_scale
from core.local.velocity import VelocityModel
from core.signal.trace import Trace
from core.simulation.local import simulate_local

RATE_HZ = 100
AGE_S = np.arange(-40 * RATE_HZ, 60 * RATE_HZ) / RATE_HZ
WINDOW = window_of(0, 40, 10, VelocityModel())


def swing(counts, *kept):
    whole = Trace(-40, RATE_HZ, counts.round().astype(np.int32))
    traces = [whole.cut(*span) for span in kept] or [whole]
    return measure_swing(traces, lambda hertz: np.full(hertz.size, 1e9 + 0j), WINDOW)


def quake(delay_s=0):
    return 1e7 * simulate_local(np.random.default_rng(0), AGE_S - delay_s, RATE_HZ, 90, 40, 10)[1]


def noise(sigma=20):
    return np.random.default_rng(1).normal(0, sigma, AGE_S.size)


@pytest.mark.parametrize("hertz", [1.25, 5])
def test_a_tone_is_drawn_as_by_a_pendulum_of_0_8_s_damped_to_0_7(hertz):
    nm = 1000 * np.exp(-(((AGE_S - 14) / 4) ** 4)) * np.sin(2 * np.pi * hertz * AGE_S)
    found, u = swing(np.gradient(nm, AGE_S)), 0.8 * hertz
    assert found.amplitude_nm == pytest.approx(1000 * u**2 / np.hypot(1 - u**2, 1.4 * u), rel=0.025)
    assert found.period_s == pytest.approx(1 / hertz, rel=0.02)


def test_a_millimetre_at_100_km_is_richters_magnitude_3():
    assert IASPEI.magnitude(1e6 / 2080, 100) == pytest.approx(3, abs=0.005)


@pytest.mark.parametrize(
    ("counts", "kept", "cause"),
    [
        (np.full(AGE_S.size, 7.0), (), "dead"),
        (noise(), (), "times the noise"),
        (np.clip(quake() + noise(), -1e5, 1e5), (), "clipped"),
        (noise() + 1e6 * (AGE_S == 12), (), "spike or a step"),
        (noise() + 1e6 * (AGE_S > 12), (), "spike or a step"),
        (quake() + noise(), ((-40, 11), (13, 60)), "gap"),
        (quake(13) + noise(), (), "stronger waves follow"),
    ],
)
def test_a_record_that_cannot_give_an_amplitude_says_why(counts, kept, cause):
    with pytest.raises(NotComputable, match=cause):
        swing(counts, *kept)


def test_the_microseism_does_not_hide_or_swell_a_small_event():
    small = quake() / 300 + noise(2)
    found = swing(small + 3000 * np.sin(AGE_S))
    assert found.amplitude_nm == pytest.approx(swing(small).amplitude_nm, rel=0.1)


def test_a_geophone_gives_the_same_amplitude_or_declines_an_event_below_its_reach():
    def through_geophone(ground, known_from_hz=0):
        def transfer(hertz):
            u = 1j * hertz / 4.5
            return 1e9 * u**2 / (u**2 + 1.4 * u + 1)

        hertz = np.fft.rfftfreq(ground.size, 1 / RATE_HZ)
        counts = np.fft.irfft(np.fft.rfft(ground) * transfer(hertz) / 1e9) + noise(2)
        return measure_swing([Trace(-40, RATE_HZ, counts)], transfer, WINDOW, known_from_hz)

    expected_nm = swing(quake() + noise()).amplitude_nm
    assert through_geophone(quake()).amplitude_nm == pytest.approx(expected_nm, rel=0.03)
    with pytest.raises(NotComputable, match="too low"):
        through_geophone(quake(), known_from_hz=4.5)


def test_a_wrong_station_or_horizontal_does_not_move_the_event():
    sound = {"A": [3.0, 3.2], "B": [2.7], "C": [3.5, 3.5]}
    assert event_magnitude(sound).ml == pytest.approx(3.1)
    assert event_magnitude(sound | {"D": [5.5, 5.5]}).ml == pytest.approx(3.1)
    assert event_magnitude(sound | {"B": [2.7, 0.3]}).ml == pytest.approx(3.1)
    assert event_magnitude({"A": [3.0, 3.2], "B": [3.1, 5.5]}).ml == pytest.approx(3.1)


@pytest.mark.parametrize(
    ("stations", "cause"),
    [
        ({"A": [3, 3], "B": [5.4, 5.4]}, "stations differ"),
        ({"A": [3], "B": [3], "C": [4.5], "D": [4.5]}, "stations differ"),
        ({"A": [3, 4.8]}, "horizontals differ"),
        ({"A": [12], "B": [12]}, "impossible"),
    ],
)
def test_without_a_plausible_majority_there_is_no_magnitude(stations, cause):
    with pytest.raises(NotComputable, match=cause):
        event_magnitude(stations)


def test_the_interval_holds_the_truth_19_times_in_20():
    draws = np.random.default_rng(0).normal(0, 0.25, (2000, 5))
    held = [abs(each.mean()) < half_interval(5, each.std(ddof=1)) for each in draws]
    assert np.mean(held) == pytest.approx(0.95, abs=0.015)


def samples(count, catalogue_error):
    rng, truth, found = np.random.default_rng(0), Scale(1.5, 0.001, -2.5), []
    for magnitude in rng.uniform(2, 4, count):
        ray_km = dict(zip("ABCDE", np.exp(rng.uniform(2, 6, 5)), strict=True))
        sites = np.array([0.3, -0.3, 0, 0, 0]) + rng.normal(0, 0.1, 5)
        ml = {
            name: IASPEI.magnitude(truth.amplitude_nm(magnitude + site, km), km)
            for (name, km), site in zip(ray_km.items(), sites, strict=True)
        }
        found.append(Sample(magnitude + rng.normal(0, catalogue_error), ml, ray_km))
    return found


def test_a_planted_scale_comes_back():
    fit = fit_scale(samples(100, 0.1))
    for km in (10, 100, 400):
        assert fit.scale.magnitude(1, km) == pytest.approx(
            Scale(1.5, 0.001, -2.5).magnitude(1, km), abs=0.06
        )
    assert [fit.corrections[name] for name in "ABC"] == pytest.approx([-0.3, 0.3, 0], abs=0.03)
    assert fit.scatter_after == pytest.approx(0.1, abs=0.015)


def test_each_event_is_scored_by_the_fit_to_the_others():
    first, *others = samples(6, 0.3)
    fit = fit_scale(others)
    ml = [
        fit.scale.magnitude(IASPEI.amplitude_nm(first.ml[name], km), km) + fit.corrections[name]
        for name, km in first.ray_km.items()
    ]
    assert fit_scale([first, *others]).misses_after[0] == pytest.approx(
        np.mean(ml) - first.magnitude
    )
    with pytest.raises(NotComputable, match="needs 4"):
        fit_scale(others[:3])
