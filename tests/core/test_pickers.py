import numpy as np
import pytest

from benchmarks import picking
from benchmarks.twins import slow_approximation, slow_dimension
from core.local._weak import Expected, pick_as_expected
from core.local.pickers import PHASES, pick
from core.local.picks import PickerSettings
from core.local.published import fractal_dimension
from core.local.pursuit import approximate
from core.signal.components import Motion
from core.simulation.local import VP_KM_S, VP_VS, simulate_local


def quake(rate_hz=100, seconds=60, noise=0.001):
    rng, age = np.random.default_rng(0), np.arange(seconds * rate_hz) / rate_hz - 10
    ground = simulate_local(rng, age, rate_hz, 40, 48, 36)
    return Motion(-10, rate_hz, ground + rng.normal(0, noise, ground.shape))


TRUTH = {"P": 60 / VP_KM_S, "S": 60 / VP_KM_S * VP_VS}


@pytest.mark.parametrize("held_out_only", [False, True])
def test_auto_against_analysts(data, held_out_only):
    p, s = picking.scores([r for r in picking.records() if not (held_out_only and r.tuned_on)])
    assert p.within_0_5_s >= 95 and p.within_0_1_s >= 85
    assert s.within_0_5_s >= 93 and s.within_0_1_s >= 70


@pytest.mark.parametrize("name", [name for name in picking.SPOILED if "as large" not in name])
def test_auto_on_cropped_noisy_and_resampled_records(data, name):
    assert all(
        r.within_0_5_s > 85 for r in picking.scores(picking.records(), spoil=picking.SPOILED[name])
    )


def test_auto_on_verticals_alone(data):
    p, s = picking.scores(picking.records(1))
    assert p.within_0_5_s >= 95 and s.median_s is None


def test_auto_on_weak_events_and_in_real_noise(data):
    p, s = picking.alpine_scores()
    assert p.within_0_5_s >= 62 and s.within_0_5_s >= 60
    assert picking.alpine_scores(with_origin=True)[1].within_0_5_s > s.within_0_5_s
    both = picking.records() + picking.records(1)
    assert picking.picked_in_noise(both) < 0.06 * len(both)


def test_a_weak_onset_is_picked_and_says_that_it_is_weak():
    picked = pick(quake(noise=0.009))
    assert picked.of("S").time == pytest.approx(TRUTH["S"], abs=0.2)
    assert (picked.picks[0].quality, pick(quake()).of("P").quality) == ("weak", "clear")


@pytest.mark.parametrize("noise_alone", [False, True])
def test_repeating_pulses_are_passed_over(noise_alone):
    motion, age = quake(), np.arange(60) / 100
    values = np.random.default_rng(3).normal(0, 0.001, (3, 6000)) if noise_alone else motion.values
    for at, sign in ((400, 1), (1150, -1), (4300, 1), (5200, -1)):
        values[:2, at : at + 60] += sign * np.exp(-40 * age) * np.sin(130 * age)
    picks = pick(Motion(-10, 100, values)).picks
    assert [each.time for each in picks] == pytest.approx(
        [*TRUTH.values()] * (not noise_alone), abs=0.1
    )


def test_a_dead_channels_flicker_is_no_arrival():
    values = np.random.default_rng(5).normal(0, 0.25, (3, 1200)).round()
    assert "flicker" in pick(Motion(0, 20, values)).reason


def test_a_machine_that_starts_is_no_arrival():
    values = np.random.default_rng(4).normal(size=(3, 3000))
    values[:, 1500:] += 30 * np.sin(np.arange(1500) * 1.5)
    assert "steady" in pick(Motion(0, 100, values)).reason


def test_an_expected_onset_is_found_in_noise_that_hides_it_and_a_clear_early_one_stays():
    expected = Expected(0, (TRUTH["P"] - 1.5, TRUTH["P"] + 1.5), VP_VS)
    faint, clear = quake(noise=0.022), quake()
    assert not pick(faint).picks
    found = pick_as_expected(faint, pick(faint), expected).of("S")
    assert found.doubtful and found.time == pytest.approx(TRUTH["S"], abs=0.3)
    early = Motion(-16, 100, clear.values)
    assert pick_as_expected(early, pick(early), expected).picks == pick(early).picks


@pytest.mark.parametrize(
    ("method", "change"),
    [
        ("spectrogram", {"spectrogram_window_s": 4}),
        ("spectrogram", {"spectrogram_overlap": 0}),
        ("spectrogram", {"spectrogram_threshold": 2}),
        ("fractal", {"fractal_window_s": 1}),
        ("modified-fractal", {"coarse_window_s": 45}),
        ("modified-fractal", {"reach_s": 0.1}),
        ("matching-pursuit", {"atoms": 3}),
        ("matching-pursuit", {"silence_s": 30}),
        ("kurtosis", {"kurtosis_window_s": 0.3}),
    ],
)
def test_each_parameter_changes_what_its_picker_does(method, change):
    usual, changed = (
        pick(quake(noise=1e-4), method, PickerSettings(**own)) for own in ({}, change)
    )
    same_curve = np.array_equal(usual.curve.samples, changed.curve.samples)
    assert usual.picks != changed.picks or not same_curve


def test_auto_leaves_noise_alone():
    rng = np.random.default_rng(1)
    walks = [rng.normal(size=(n, 3000)) for n in (1, 3) for _ in range(40)]
    assert not any(pick(Motion(0, 100, x + 0.2 * x.cumsum(axis=1))).picks for x in walks)


@pytest.mark.parametrize("spoil", ["spike", "step", "padding", "nan"])
def test_a_glitch_is_no_arrival(spoil):
    values = np.random.default_rng(2).normal(size=(3, 6000))
    span = {"spike": slice(3000, 3001), "step": slice(3000, None)}.get(spoil, slice(0, 3000))
    if spoil in ("spike", "step"):
        values[:, span] += 1e5
    else:
        values[:, span] = 0 if spoil == "padding" else np.nan
    picked = pick(Motion(0, 100, values))
    assert not picked.picks and picked.reason


@pytest.mark.parametrize("rate_hz", [40, 100, 200])
@pytest.mark.parametrize("method", PHASES)
def test_every_picker_finds_a_clear_onset(method, rate_hz):
    picked = pick(quake(rate_hz, noise=1e-4), method)
    assert [each.phase for each in picked.picks] == list(PHASES[method])
    for each in picked.picks:
        assert each.time == pytest.approx(TRUTH[each.phase], abs=0.1 if method == "auto" else 1)


@pytest.mark.parametrize("method", PHASES)
@pytest.mark.parametrize("size", [0, 5, 310])
def test_a_short_or_constant_record_gets_a_reason(method, size):
    assert pick(Motion(0, 100, np.ones((3, size))), method).reason
    picked = pick(Motion(0, 100, np.random.default_rng(0).normal(size=(3, size))), method)
    assert picked.picks or picked.reason


def test_an_hour_is_picked_at_its_strongest_burst():
    assert pick(quake(40, 3600)).of("P").time == pytest.approx(TRUTH["P"], abs=0.1)


def test_fast_pickers_equal_their_slow_twins():
    values = quake().values[1, 1800:3080]
    assert fractal_dimension(values, 240) == pytest.approx(slow_dimension(values, 240), abs=1e-6)
    assert approximate(values) == pytest.approx(slow_approximation(values), abs=1e-9)
