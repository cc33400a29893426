"""Rails, clipping and calibrations: three ways for a trace to be far too large."""

import struct

import numpy as np
import obspy
import pytest

from app.analyses.noise import noise_report
from app.model.methods import NoiseSettings
from app.sources.file_holdings import FileHoldings
from benchmarks.clipping import WAYS, clipped, records
from core.diagnosis._saturation import find_holds
from core.signal.trace import Trace
from tests.support.instruments import (
    RAIL,
    brief,
    declare,
    electronics,
    found,
    hour_of,
    quake,
    record,
)


@pytest.mark.parametrize("level", [RAIL, -RAIL / 2])
@pytest.mark.parametrize("wobble", [0, 3000])
def test_a_mass_that_sticks_on_its_rail(tmp_path, level, wobble):
    declare(tmp_path)
    record(
        tmp_path,
        days=(0, 1),
        spoil=lambda x, h: np.where(h < 30, x, level + electronics(x.size, wobble)),
        only="N",
    )
    [row] = found(tmp_path)
    assert brief([row]) == [("rail", "critical", "N", "open")] and hour_of(row.start) == 30


def test_a_large_offset_with_the_microseism_on_it_is_no_rail(tmp_path):
    record(tmp_path, spoil=lambda x, h: x + 4e6)
    assert found(tmp_path) == []


def test_a_swing_to_the_rail_is_not_a_spike_nor_an_earthquake(tmp_path):
    def swing(x, h):
        return np.minimum(x + 4 * RAIL * np.exp(-(h - 9) * 30, where=h >= 9, out=0 * h), RAIL)

    record(tmp_path, spoil=swing, only="E")
    [row] = found(tmp_path)
    assert (row.kind, row.detail, row.severity, hour_of(row.start)) == (
        "rail",
        "swing",
        "warning",
        9,
    )


@pytest.mark.parametrize("way", WAYS)
def test_a_clipped_earthquake_is_information(tmp_path, way):
    declare(tmp_path)
    record(tmp_path, spoil=lambda x, h: 7e6 * WAYS[way](x / 7e6 + quake(h, 9, 5)), only="ZN")
    assert brief(found(tmp_path)) == [("clipping", "info", "NZ", "resolved")]


@pytest.mark.parametrize("way", WAYS)
def test_ordinary_signal_that_clips_is_a_warning(tmp_path, way):
    record(
        tmp_path,
        ("BH", 10, 120, 2e10),
        spoil=lambda x, h: x.std() * WAYS[way](x / x.std()),
        letters="Z",
        hours=6,
    )
    assert brief(found(tmp_path)) == [("clipping", "warning", "Z", "open")]


@pytest.mark.parametrize("way", WAYS)
def test_clipping_planted_in_real_earthquakes(data, way):
    traces = list(records("events-romania"))[::6]
    assert np.mean([bool(find_holds(clipped(t, WAYS[way], 8, 5e6))) for t in traces]) >= 0.9
    assert not any(find_holds(clipped(t, lambda x: x, 1, 5e6)) for t in traces)


SECONDS = np.arange(72000) / 20
UNCLIPPED = {
    "a steady tone": np.sin(2 * np.pi * 1.37 * SECONDS),
    "a tone of whole samples": np.sin(2 * np.pi * SECONDS + 0.15),
    "a slow tone": np.sin(2 * np.pi * SECONDS / 250),
    "a beat": (np.sin(2 * np.pi * 1.37 * SECONDS) + np.sin(2 * np.pi * 1.41 * SECONDS)) / 2,
    "a tone near Nyquist": np.sin(2 * np.pi * 8.3 * SECONDS),
    "noise": electronics(SECONDS.size, 0.2),
}


@pytest.mark.parametrize("name", UNCLIPPED)
@pytest.mark.parametrize("size", [8e6, 5e4])
def test_what_piles_up_without_being_clipped(name, size):
    samples = size * UNCLIPPED[name] + electronics(SECONDS.size, 30)
    assert find_holds(Trace(0, 20, samples.astype(np.int32))) == []


@pytest.mark.parametrize(("name", "start"), [("enh", "03:55"), ("anmo", "17:55"), ("ccm", "20:30")])
def test_real_calibrations_are_known_by_shape_without_their_flags(data, tmp_path, name, start):
    [path] = (data / "field-calibration-days" / name).glob("*.mseed")
    stream = obspy.read(path)
    stream[0].stats.pop("mseed")
    stream.write(tmp_path / "rewritten", "MSEED")
    [row] = [row for row in found(tmp_path) if row.kind != "rail"]
    assert (row.kind, row.severity) == ("calibration", "info") and "No header" in row.summary
    assert (
        abs(row.start.timestamp() - obspy.UTCDateTime(f"{row.start:%Y-%m-%d}T{start}").timestamp)
        <= 600
    )


def test_a_calibration_is_left_out_of_the_noise(data):
    [row] = noise_report(
        FileHoldings([data / "field-calibration-days/anmo"]), NoiseSettings()
    ).results
    assert row.left_out["calibration"] == 13 and max(row.p95_db) < -120


def test_a_blockette_announces_one_without_a_flag(tmp_path):
    record(tmp_path, letters="Z")
    path = tmp_path / "XX.ONE..LHZ.0"
    content = bytearray(path.read_bytes())
    head = content[:56] + struct.pack(">HHHHBBBxHxxI", 310, 0, 2024, 61, 9, 30, 0, 0, 1800 * 10**4)
    head[30:32], head[39], head[50:52], head[54] = b"\0\0", 2, struct.pack(">H", 56), 12
    path.write_bytes(head.ljust(4096, b"\0") + content)
    [row] = found(tmp_path)
    assert (row.kind, hour_of(row.start), hour_of(row.end)) == ("calibration", 9.5, 10)


@pytest.mark.parametrize(
    ("until", "verdict"), [(40, ("info", "resolved")), (99, ("warning", "open"))]
)
def test_a_calibration_is_information_unless_it_never_ends(tmp_path, until, verdict):
    def sine(x, h):
        return x + 2e6 * np.sin(2 * np.pi * 3600 * h / 50) * ((h > 34) & (h < until))

    declare(tmp_path)
    record(tmp_path, days=range(3), spoil=sine)
    [row] = found(tmp_path)
    assert (row.kind, row.severity, row.state) == ("calibration", *verdict)
