"""Single events, written here from the definitions and not by the simulator."""

from dataclasses import replace

import numpy as np
import pytest

from core.orientation.event import measure_event
from core.orientation.measurement import Source
from core.orientation.rayleigh import correlation_curves, rayleigh_spectrum
from core.orientation.settings import PRESETS
from core.signal.angles import wrap_180
from core.signal.components import Recording, Transfers
from core.signal.geodesy import Path
from core.signal.trace import Trace

SOURCE = Source(0.0, Path(7000.0, 0.0), 630.0, 20.0, 6.8)
TIME = np.arange(0, 3600, 0.2)


def waves(apparent_deg, noise=0.02, love=0.0):
    """P moves up and away. At the top of its ellipse, a Rayleigh wave moves toward the source."""
    after_p = TIME - 634
    pulse = -after_p * np.exp(-((after_p / 3) ** 2))
    envelope, phase = np.exp(-(((TIME - 1950) / 150) ** 2)), 2 * np.pi * 0.028 * TIME
    up = pulse + 3 * envelope * np.cos(phase)
    away = 0.5 * pulse - 2 * envelope * np.sin(phase)
    across = love * np.exp(-(((TIME - 1800) / 120) ** 2)) * np.cos(2 * np.pi * 0.024 * TIME)
    cos, sin = np.cos(np.radians(apparent_deg)), np.sin(np.radians(apparent_deg))
    rows = np.array([up, -cos * away + sin * across, -sin * away - cos * across])
    return rows + np.random.default_rng(0).normal(0, noise, rows.shape)


def recording(rows, **options):
    return Recording(tuple([Trace(0, 5, row)] for row in rows), np.eye(3), **options)


def measure(rows, source=SOURCE, others=(), preset="default", **options):
    result = measure_event(recording(rows, **options), source, others, PRESETS[preset])
    return {measurement.method: measurement for measurement in result.measurements}


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("apparent", [0, 37, 135, 180, 251, 359])
def test_each_method_finds_the_direction(apparent, preset):
    for measurement in measure(waves(apparent, love=1), preset=preset).values():
        assert measurement.reason is None
        assert abs(wrap_180(measurement.apparent_deg - apparent)) < 3


def test_the_closed_forms_are_the_peaks_of_a_grid_search():
    rows = waves(70, noise=2, love=4)
    found = measure(rows, preset="published")
    motion = rayleigh_spectrum(recording(rows), SOURCE).band(0.02, 0.04, shift_vertical=True)
    window = motion.cut(found["rayleigh1"].window_start, found["rayleigh1"].window_end).values
    trials = np.arange(0, 360, 0.1)
    for method, curve in zip(
        ("rayleigh1", "rayleigh2"), correlation_curves(window, trials), strict=True
    ):
        assert trials[np.argmax(curve)] == pytest.approx(found[method].apparent_deg, abs=0.5)


def test_unequal_gains_bend_the_angle_unless_they_are_removed():
    gains = np.array([[1.0], [3.0], [1.0]])
    rows = waves(45) * gains
    transfers = Transfers(np.array([0.001, 10]), gains * np.ones((3, 2), complex))
    assert measure(rows)["p"].apparent_deg == pytest.approx(18.4, abs=1.5)
    assert measure(rows, transfers=transfers)["p"].apparent_deg == pytest.approx(45, abs=1.5)


def test_noise_alone_is_left_out():
    for seed in range(20):
        found = measure(np.random.default_rng(seed).normal(size=(3, TIME.size)))
        assert all(measurement.reason for measurement in found.values())


def test_a_record_that_ends_before_the_rayleigh_wave_still_gives_p():
    found = measure(waves(10)[:, : 1900 * 5])
    assert found["p"].reason is None
    assert found["rayleigh1"].reason == "the record ends too early"


def test_a_dead_horizontal_gives_no_direction():
    rows = waves(50)
    rows[2] = np.random.default_rng(1).normal(0, 1e-4, TIME.size)
    assert all("too quiet" in measurement.reason for measurement in measure(rows).values())


@pytest.mark.parametrize(
    ("earlier_s", "magnitude", "crossed"),
    [(3600, 8.5, True), (30, 6.8, True), (3600, 5.0, False), (80000, 7.5, False)],
)
def test_another_earthquake_spoils_a_window_only_while_it_is_as_large(
    earlier_s, magnitude, crossed
):
    other = replace(SOURCE, time=-earlier_s, p_time=630 - earlier_s, magnitude=magnitude)
    for measurement in measure(waves(10), others=[other]).values():
        assert ("crossed" in (measurement.reason or "")) == crossed


def test_only_the_published_preset_asks_for_a_magnitude():
    small = replace(SOURCE, magnitude=5.2)
    assert measure(waves(10), small)["p"].reason is None
    assert "magnitude" in measure(waves(10), small, preset="published")["p"].reason
