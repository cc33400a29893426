"""Gaps that a converter has filled are gaps, and what only looks like them stays."""

import numpy as np
import obspy
import pytest
from scipy import signal

from app.sources.archive import read_traces
from app.sources.file_holdings import FileHoldings
from app.sources.files import inspect_file
from app.sources.waveforms.fills import find_fills
from tests.support.files import DAY, trace, white, write

GAPS = ((3000, 3040), (9000, 9400), (20_000, 44_000))
WAVES = signal.lfilter([1], [1, -0.98], white(2600, sigma=30)).astype(np.int32)


def merged(fill, samples):
    """By ObsPy, as users do it."""
    edges = np.reshape([0, *np.ravel(GAPS), samples.size], (-1, 2))
    stream = obspy.Stream([trace(samples[a:b], DAY + a / 20) for a, b in edges])
    return stream.merge(fill_value=fill)[0]


@pytest.mark.parametrize("offset", [0, 3_000_000])
@pytest.mark.parametrize(
    ("fill", "kind", "format"),
    [
        *((fill, "i4", "MSEED") for fill in (0, "latest", "interpolate", -(2**31), -12345, 7)),
        *((fill, "f4", "SAC") for fill in (0, "interpolate", np.nan, 1e20)),
        (0, "i4", "GSE2"),
        ("interpolate", "f8", "MSEED"),
    ],
)
def test_a_filled_gap_is_a_gap_in_the_index_and_the_samples(tmp_path, fill, kind, format, offset):
    samples = (WAVES + offset).astype(kind)
    options = {"encoding": "INT32"} if fill == -(2**31) else {}
    files = FileHoldings(
        [path := write(tmp_path / "a", merged(fill, samples), format=format, **options)]
    )
    [traces] = read_traces(files, "XX.ONE..BH", DAY.timestamp, DAY.timestamp + 86400).values()
    for pieces in (traces, files.spans("XX.ONE..BH").spans):
        edges = np.ravel([(each.start, each.end) for each in pieces])[1:-1] - DAY.timestamp
        # A line's first samples may keep the last true value, and 7 may be taken for that value.
        slack = {"interpolate": 8, 7: 1}.get(fill, 0)
        np.testing.assert_allclose(20 * edges, np.ravel(GAPS), rtol=0, atol=slack + 1e-3)
    assert not files.problems and "count as gaps" in inspect_file(path).notes[0]


@pytest.mark.parametrize("first", [8990, 9001, 9395, 9399])
def test_a_read_that_begins_or_ends_inside_a_fill_gets_none_of_it(tmp_path, first):
    files = FileHoldings([write(tmp_path / "a", merged(0, WAVES + 9000))])
    for span in ((first, first + 900), (first - 900, first)):
        [traces] = read_traces(
            files, "XX.ONE..BH", *(DAY.timestamp + at / 20 for at in span)
        ).values()
        kept = [at for at in range(*span) if not 9000 <= at < 9400]
        assert np.concatenate([t.samples for t in traces]).tolist() == (WAVES[kept] + 9000).tolist()


def during(first, last, value):
    samples = WAVES.copy()
    samples[first:last] = value
    return samples


def test_padding_at_the_ends_and_a_few_zeros_far_from_the_signal():
    assert find_fills(during(0, 500, 0), 20) == [(0, 500)]
    assert find_fills(np.where(np.arange(WAVES.size) // 4 == 900, 0, WAVES + 9000), 20) == [
        (3600, 3604)
    ]


SLOW = np.sin(np.arange(50_000) / 150)
NO_FILLS = {
    "dead throughout": 0 * WAVES,
    "dead to the end": during(20_000, None, 77),
    "dead with a count of noise": during(9000, 20_000, white(550, sigma=0.6)),
    "on the rail for a while": during(9000, 20_000, 2**23 - 1),
    "on the rail of 16 bits": during(9000, 9100, -32768),
    "clipped": np.clip(1000 * SLOW + WAVES[:50_000] / 10, -700, 700),
    "clipped from noon": np.minimum(
        1000 * SLOW + WAVES[:50_000] / 10, np.repeat([9e3, 700], 25_000)
    ),
    "clipped at full scale": np.clip(WAVES * 1e5, -(2**23), 2**23),
    "clipped at 32 bits": np.clip(2.5e9 * SLOW + WAVES[:50_000], -(2**31), 2**31 - 1),
    "a count of noise": white(20_000, sigma=0.7),
    "slow and smooth": 40 * SLOW,
    "a pure tone": 1e6 * SLOW,
    "a square wave": 5000 * np.sign(SLOW),
    "a triangle": np.cumsum(7 * np.sign(SLOW)),
}


@pytest.mark.parametrize("name", NO_FILLS)
def test_what_a_sensor_did_is_no_fill(name):
    assert find_fills(NO_FILLS[name].astype(np.int32), 20) == []


def test_real_clipping_and_dying_sensors_have_no_fills_and_a_real_constant_is_one(data):
    for folder in ("field-hawaii-clipping", "field-ptga-dying-sensor", "volcano-sthelens"):
        notes = [inspect_file(path).notes for path in (data / folder).rglob("*.mseed")]
        assert notes and not any(notes)
    [note] = inspect_file(data / "picks-ncedc/waveforms/NC_HTU_2015050312175500.mseed").notes
    assert "1.0 s" in note
