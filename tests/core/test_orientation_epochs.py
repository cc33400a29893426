import numpy as np
import pytest

from core.errors import NotComputable
from core.orientation.changes import find_changes
from core.orientation.epoch import estimate_epoch
from core.orientation.measurement import Measurement
from core.orientation.observations import MeasuredEvent, collect_observations
from core.orientation.polarity import vertical_is_reversed
from core.orientation.wiring import name_wiring
from core.signal.angles import wrap_180

WEEK = 7 * 86400.0


def events(toward, azimuth, mirrored=False, scatter=2.0, seed=0):
    toward = np.array(toward, float)
    seen = azimuth + np.random.default_rng(seed).normal(0, scatter, toward.size)
    apparent = np.where(mirrored, seen - toward, toward - seen) % 360
    return [
        MeasuredEvent(WEEK * at, b, [Measurement("p", None, theta, 2.0)])
        for at, (b, theta) in enumerate(zip(toward, apparent, strict=True))
    ]


def around(count, seed=0):
    return np.random.default_rng(seed).uniform(0, 360, count)


def changes(series):
    found = find_changes(collect_observations(series))
    return [(change.last_before / WEEK, change.first_after / WEEK) for change in found]


@pytest.mark.parametrize("azimuth", [0, 65, 180, 359])
def test_a_planted_azimuth_survives_wild_events(azimuth):
    planted = np.full(40, float(azimuth))
    planted[:4] += [180, 180, 90, -70]
    estimate = estimate_epoch(events(around(40), planted), "default")
    assert abs(wrap_180(estimate.azimuth_deg - azimuth)) < 1
    assert {index for index, _ in estimate.outliers} == {0, 1, 2, 3}


def test_one_busy_region_does_not_dominate():
    toward = [140] * 60 + [20, 70, 200, 250, 290, 330] * 2
    series = events(toward, np.array([12.0] * 60 + [0.0] * 12))
    assert abs(wrap_180(estimate_epoch(series, "default").azimuth_deg)) < 3
    assert estimate_epoch(series, "published").azimuth_deg > 10


def test_a_dipping_layer_is_fitted_from_lopsided_coverage():
    toward = np.concatenate([np.linspace(40, 140, 50), np.linspace(180, 360, 8)])
    series = events(toward, 8 * np.sin(np.radians(toward)))
    assert abs(wrap_180(estimate_epoch(series, "default").azimuth_deg)) < 1.5
    assert estimate_epoch(series, "published").azimuth_deg > 5


def test_more_events_from_one_direction_do_not_buy_certainty():
    one, spread = (estimate_epoch(events(b, 0), "default") for b in ([50] * 300, around(30)))
    assert one.ci95_deg > 2 * spread.ci95_deg


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("toward", [[50] * 30, [50, 230] * 15, np.linspace(40, 60, 30)])
def test_events_along_one_line_cannot_tell_the_handedness(toward, mirrored):
    estimate = estimate_epoch(events(toward, 0, mirrored), "default")
    assert not estimate.handedness_known
    assert not estimate.mirrored


def test_one_wild_event_makes_no_wiring_fault():
    toward = [50] * 20 + [120]
    estimate = estimate_epoch(events(toward, np.array([0.0] * 20 + [140])), "default")
    assert not estimate.mirrored


def test_events_that_agree_on_nothing_give_no_answer():
    with pytest.raises(NotComputable, match="agree on no direction"):
        estimate_epoch(events(around(40), around(40, seed=1)), "default")


@pytest.mark.parametrize(
    ("error", "mirrored", "name"),
    [
        (40, False, "ok"),
        (-176, False, "reversed_vertical_or_horizontals"),
        (3, True, "reversed_second"),
        (178, True, "reversed_first"),
        (86, True, "swapped"),
        (-90, True, "mirrored"),
        (45, True, "mirrored"),
    ],
)
def test_the_table_of_wirings(error, mirrored, name):
    assert name_wiring(error, mirrored) == name


def test_a_turn_and_its_undoing_are_two_changes():
    assert changes(events(around(60), np.repeat([0.0, 35, 0], 20))) == [(19, 20), (39, 40)]


def test_a_swap_of_cables_is_a_change():
    swapped = np.arange(30) >= 18
    [(before, after)] = changes(events(around(30), 90.0 * swapped, swapped))
    assert before <= 17 and after >= 18 and after - before <= 2


def test_a_small_step_is_found_in_a_long_series():
    [(before, after)] = changes(events(around(300), np.repeat([0.0, 12], 150), scatter=4))
    assert before <= 149 < after and after - before < 20


def test_a_new_source_region_is_not_a_change():
    series = events([40] * 12 + [160] * 12, np.repeat([-8.0, 8], 12))
    assert changes(series) == []


def test_a_burst_of_flipped_aftershocks_is_not_a_change():
    series = events(around(30), np.repeat([0.0, 180], [22, 8]))
    burst = [
        MeasuredEvent(22 * WEEK + 600 * at, e.back_azimuth_deg, e.measurements)
        for at, e in enumerate(series[22:])
    ]
    assert changes(series[:22] + burst) == []


def test_neighbours_vote_on_the_vertical():
    pulse = np.sin(np.arange(50) / 3) * np.hanning(50)
    late = np.roll(pulse, 2)
    assert vertical_is_reversed([(-pulse, [late, pulse])] * 3) is True
    assert vertical_is_reversed([(pulse, [late])] * 3) is False
    assert vertical_is_reversed([(-pulse, [pulse])]) is None
    assert vertical_is_reversed([(pulse, [pulse]), (-pulse, [pulse])] * 2) is None
