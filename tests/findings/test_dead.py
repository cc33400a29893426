"""A dead sensor, with or without a history, and the sound ones that look most like it."""

import numpy as np
import pytest
from scipy import signal

from tests.support.files import DAY
from tests.support.instruments import (
    ACCELEROMETER,
    BROADBAND,
    FAST_BROADBAND,
    GEOPHONE,
    brief,
    declare,
    electronics,
    found,
    hour_of,
    quake,
    record,
)  # fmt: skip


def red(size, sigma, pole):
    noise = signal.lfilter([1], [1, -pole], electronics(size))
    return noise * sigma / noise.std()


NOISES = {
    "digitizer": lambda x, h: electronics(x.size),
    "loud": lambda x, h: electronics(x.size, 3000),
    "as loud as the microseism": lambda x, h: electronics(x.size, x.std()),
    "wandering": lambda x, h: np.cumsum(electronics(x.size, 0.3)) + 20000,
    "filtered": lambda x, h: red(x.size, 6, 0.6),
    "constant": lambda x, h: 0 * x + 77,
}


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("declared", [True, False])
def test_a_broadband_that_is_dead_from_its_first_day(tmp_path, noise, declared):
    record(tmp_path, spoil=NOISES[noise], only="N" if noise == "filtered" else "ZNE")
    if declared:
        declare(tmp_path)
    expected = "N" if noise == "filtered" else "ENZ"
    assert brief(found(tmp_path)) == [("dead", "critical", expected, "open")]


@pytest.mark.parametrize("noise", ["digitizer", "wandering", "constant"])
def test_a_sensor_that_dies_at_noon_is_dead_from_noon_and_no_gain_step(tmp_path, noise):
    def spoil(x, h):
        return np.where(h < 60.25, x, NOISES[noise](x, h))

    declare(tmp_path)
    record(tmp_path, days=range(3), spoil=spoil)
    [row] = found(tmp_path)
    assert (row.kind, row.state, len(row.channels)) == ("dead", "open", 3)
    assert hour_of(row.start) == pytest.approx(60.25, abs=0.1)


def test_it_ends_at_the_hour_when_the_signal_is_back(tmp_path):
    declare(tmp_path)
    record(
        tmp_path,
        days=range(3),
        spoil=lambda x, h: np.where(abs(h - 45) < 10, electronics(x.size), x),
    )
    [row] = found(tmp_path)
    assert (hour_of(row.start), hour_of(row.end)) == pytest.approx((35, 55), abs=0.1)


def test_a_weak_component_that_still_shows_the_microseism_is_not_dead(tmp_path):
    record(tmp_path, spoil=lambda x, h: x / 30 + electronics(x.size, 0.5), only="E")
    [row] = found(tmp_path)
    assert (row.kind, row.detail) == ("wrong_response", "component") and "Either" in row.action


def test_tilt_that_buries_the_microseism_is_not_death(tmp_path):
    declare(tmp_path)
    record(tmp_path, spoil=lambda x, h: x + np.cumsum(red(x.size, 1500, 0.95)) / 8, only="NE")
    assert "dead" not in {row.kind for row in found(tmp_path)}


@pytest.mark.parametrize("only", ["", "E", "ZNE"])
def test_a_geophone_by_what_it_should_see(tmp_path, only):
    def hum(x, h):
        return electronics(x.size) + 5 * np.sin(2 * np.pi * 6.1 * 3600 * h)

    declare(tmp_path, GEOPHONE)
    record(tmp_path, GEOPHONE, spoil=hum, only=only, hours=8)
    assert brief(found(tmp_path)) == [("dead", "critical", "".join(sorted(only)), "open")] * bool(
        only
    )


def test_a_geophone_that_shows_only_its_earthquakes_is_alive(tmp_path):
    record(
        tmp_path,
        GEOPHONE,
        spoil=lambda x, h: electronics(x.size) + quake(h, 3, 300, 0.3, 0.01),
        hours=8,
    )
    assert found(tmp_path) == []


def test_a_geophone_under_a_broadbands_code_is_not_called_dead(tmp_path):
    record(tmp_path, ("BH", *GEOPHONE[1:3], 4e8), hours=8, level=0.6)
    assert found(tmp_path) == []


def shaken(x, h):
    return x + quake(h, 5, 3000, 0.3, 0.01)


def test_an_accelerometer_with_only_its_own_noise_and_a_creeping_offset_is_sound(tmp_path):
    declare(tmp_path, ACCELEROMETER)
    record(tmp_path, ACCELEROMETER, spoil=lambda x, h: shaken(x, h) + 3e6 + 500 * h, hours=8)
    assert found(tmp_path) == []


def test_an_accelerometer_component_that_misses_an_earthquake(tmp_path):
    record(tmp_path, ACCELEROMETER, spoil=shaken, only="ZN", hours=8)
    assert brief(found(tmp_path)) == [("dead", "critical", "E", "open")]


def test_an_accelerometer_component_with_only_the_digitizers_noise(tmp_path):
    record(tmp_path, ACCELEROMETER, spoil=lambda x, h: electronics(x.size, 1), only="Z", hours=8)
    assert brief(found(tmp_path)) == [("dead", "critical", "Z", "open")]


def test_an_accelerometer_that_falls_silent(tmp_path):
    declare(tmp_path, ACCELEROMETER)
    record(
        tmp_path,
        ACCELEROMETER,
        (0, 1),
        lambda x, h: np.where(h < 27, x, electronics(x.size)),
        hours=8,
    )
    [row] = [row for row in found(tmp_path) if row.kind != "outage"]
    assert (row.kind, len(row.channels), hour_of(row.start)) == ("dead", 3, 27)


@pytest.mark.parametrize("felt", [True, False])
def test_an_accelerometer_and_an_earthquake_that_the_catalogue_puts_close_by(tmp_path, felt):
    declare(tmp_path, ACCELEROMETER)
    record(tmp_path, ACCELEROMETER, spoil=shaken if felt else None, hours=8)
    event = f"{DAY + 5 * 3600 - 8},10.2,20,10,5.8"
    (tmp_path / "events.csv").write_text(f"time,latitude,longitude,depth_km,magnitude\n{event}\n")
    assert brief(found(tmp_path)) == [("dead", "critical", "ENZ", "open")] * (not felt)


@pytest.mark.parametrize("alive", [True, False])
def test_an_accelerometer_beside_a_seismometer(tmp_path, alive):
    keen = (*ACCELEROMETER[:3], 4e7)
    for instrument in (keen, FAST_BROADBAND):
        declare(tmp_path, instrument, "Z")
    record(tmp_path, FAST_BROADBAND, letters="Z", hours=8, level=0.9)
    spoil = None if alive else lambda x, h: electronics(x.size, 8)
    record(tmp_path, keen, spoil=spoil, letters="Z", hours=8, level=0.9)
    assert [row.channels for row in found(tmp_path)] == [["XX.ONE..HNZ"]] * (not alive)


def test_wrong_metadata_does_not_make_a_live_sensor_dead(tmp_path):
    declare(tmp_path, (*BROADBAND[:3], 2e13))
    record(tmp_path)
    assert brief(found(tmp_path)) == [("wrong_response", "critical", "ENZ", "open")]
