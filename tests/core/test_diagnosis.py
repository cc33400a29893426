"""The rules on days written by hand: what is not a fault, and how episodes begin and end."""

import numpy as np
import pytest

from core.diagnosis.history import OCTAVES_S, Day
from core.diagnosis.holes import find_holes
from core.diagnosis.limits import Limits
from core.diagnosis.sensor import Channel, diagnose_sensor

HOUR, DAY = 3600.0, 86400.0
USUAL = {
    "percent_availability": 100,
    "sample_unique": 5000,
    "sample_step": 20,
    "sample_rms": 300,
    "sample_mean": 0,
}
SHORT = (OCTAVES_S < 1) * 1.0


def days(shifts=None, means=None, count=20):
    rng = np.random.default_rng(0)
    return [
        Day(
            number,
            USUAL | {"sample_mean": (means or {}).get(number, 0) + rng.normal(0, 20)},
            -140 + rng.normal(0, 0.5, OCTAVES_S.size) + (shifts or {}).get(number, 0),
        )
        for number in range(count)
    ]


def diagnose(own, neighbours=lambda *_: [], fresh_starts=()):
    episodes = diagnose_sensor({"Z": Channel(own, Limits(), True, False)}, neighbours, fresh_starts)
    return [(e.symptom.kind, e.start / DAY, e.end and e.end / DAY) for e in episodes]


@pytest.mark.parametrize(
    ("shift", "kind"), [(14 * SHORT, "noise_increase"), (8 + 0 * SHORT, "gain_step")]
)
def test_what_the_neighbours_share_is_weather(shift, kind):
    own = days(dict.fromkeys((10, 11, 12), shift))
    assert diagnose(own, lambda *_: [0.9 * shift, 1.1 * shift]) == []
    assert diagnose(own, lambda *_: [0 * shift, 0 * shift]) == [(kind, 10, 13)]


def test_a_storm_at_sea_is_no_fault_even_without_neighbours():
    microseism = 18.0 * ((OCTAVES_S > 1) & (OCTAVES_S < 15))
    assert diagnose(days(dict.fromkeys(range(8, 14), microseism))) == []


def test_a_lasting_fault_never_becomes_the_norm_unless_a_visit_says_so():
    own = days(dict.fromkeys(range(10, 90), -6), count=90)
    assert diagnose(own) == [("gain_step", 10, None)]
    assert diagnose(own, fresh_starts=[10]) == []


def test_a_relapse_within_two_days_is_the_same_episode():
    assert diagnose(days(dict.fromkeys((5, 6, 8, 9, 15, 16), -9))) == [
        ("gain_step", 5, 10),
        ("gain_step", 15, 17),
    ]


def test_a_drift_ends_with_its_recentring_and_a_step_or_a_season_is_none():
    assert diagnose(days(means={n: 2000 * (n - 7) for n in range(8, 15)})) == [
        ("mass_drift", 8, 15)
    ]
    assert diagnose(days(means=dict.fromkeys(range(8, 20), 50000))) == []
    assert diagnose(days(means={n: 20000 * np.sin(n / 58) for n in range(400)}, count=400)) == []


def holes(covered, horizon, expected=((-np.inf, np.inf),)):
    return [
        (e.symptom.kind, e.start, e.end)
        for e in find_holes("Z", covered, expected, horizon, Limits())
    ]


def test_an_outage_is_dated_to_the_sample_and_stops_with_the_epoch():
    assert holes([(0, 30 * HOUR), (60 * HOUR, 4 * DAY)], 4 * DAY) == [
        ("outage", 30 * HOUR, 60 * HOUR)
    ]
    assert holes([(0, 30 * HOUR)], 4 * DAY) == [("outage", 30 * HOUR, None)]
    assert holes([(0, 30 * HOUR)], 4 * DAY, [(0, 31 * HOUR)]) == []
    assert holes([(0, 30 * HOUR)], 33 * HOUR) == []


def test_the_time_between_event_cuts_is_no_outage():
    assert holes([(day * DAY, day * DAY + 1800) for day in (0, 9, 40)], 90 * DAY) == []
