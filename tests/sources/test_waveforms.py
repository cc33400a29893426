import gzip
import pickle

import numpy as np
import pytest
from obspy.core import AttribDict

from app.sources.archive import read_traces
from app.sources.file_holdings import FileHoldings
from app.sources.files import inspect_file, walk
from tests.support.files import DAY, trace, white, write

SAMPLES = white(600)


def read(*paths):
    return read_traces(FileHoldings(paths), "XX.ONE..BH", DAY.timestamp, DAY.timestamp + 86400)


def records(tmp_path):
    content = write(tmp_path / "tidy", trace(SAMPLES), reclen=512).read_bytes()
    return [content[at : at + 512] for at in range(0, len(content), 512)]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"byteorder": "<"},
        {"encoding": "INT32"},
        {"format": "SAC"},
        {"format": "SAC", "byteorder": ">"},
    ],
)
def test_formats_are_told_by_content(tmp_path, options):
    path = write(tmp_path / "no [extension] *", trace(SAMPLES, id="xx.one.--.bhz"), **options)
    [found] = read(path)["XX.ONE..BHZ"]
    assert (found.start, found.rate_hz) == (DAY.timestamp, 20)
    np.testing.assert_array_equal(found.samples, SAMPLES)


def test_shuffled_and_repeated_records_read_as_the_tidy_file(tmp_path):
    parts = records(tmp_path)
    order = np.random.default_rng(0).permutation([*range(len(parts)), 3, 4, 20])
    (tmp_path / "untidy").write_bytes(b"".join(parts[at] for at in order))
    [found] = read(tmp_path / "untidy")["XX.ONE..BHZ"]
    np.testing.assert_array_equal(found.samples, SAMPLES)
    assert inspect_file(tmp_path / "untidy").problem is None


def test_a_file_cut_short_gives_its_whole_records(tmp_path):
    (tmp_path / "cut").write_bytes(b"".join(records(tmp_path))[: 512 * 10 + 256])
    assert "the last 256 bytes" in inspect_file(tmp_path / "cut").problem
    [found] = read(tmp_path / "cut")["XX.ONE..BHZ"]
    assert found.samples.size > 1500
    np.testing.assert_array_equal(found.samples, SAMPLES[: found.samples.size])


def test_records_after_damage_are_still_used(tmp_path):
    parts = records(tmp_path)
    parts[10] = b"\xff" * 512
    (tmp_path / "damaged").write_bytes(b"".join(parts))
    assert "damaged" in inspect_file(tmp_path / "damaged").problem
    _, after = read(tmp_path / "damaged")["XX.ONE..BHZ"]
    np.testing.assert_array_equal(after.samples, SAMPLES[-after.samples.size :])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (pickle.dumps(trace(SAMPLES)), "pickle"),
        (gzip.compress(b"x"), "compressed"),
        (bytes(257) + b"ustar" + bytes(300), "tar archive"),
        (np.random.default_rng(0).bytes(5000), "not waveforms"),
        (b"000001D " + bytes(100), "without one whole record"),
        (b"<html><body/></html>", "<html>"),
        (b"<FDSNStationXML><Network>", "not well formed"),
        (b'<!DOCTYPE q [<!ENTITY e SYSTEM "secret">]><quakeml>&e;</quakeml>', "DTD"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_its_cause_and_the_rest_go_on(tmp_path, content, cause):
    (tmp_path / "bad").write_bytes(content)
    write(tmp_path / "good", trace(SAMPLES))
    files = FileHoldings([tmp_path])
    assert cause in files.problems[str(tmp_path / "bad")]
    assert files.sensors() == ["XX.ONE..BH"]


def test_a_sac_header_serves_as_metadata_and_catalogue(tmp_path):
    for letter, azimuth, incidence in (("Z", 0, 0), ("1", 30, 90), ("2", 120, 90)):
        record = trace(SAMPLES, id=f"XX.ONE..BH{letter}")
        record.stats.sac = AttribDict(
            stla=10,
            stlo=200,
            cmpaz=azimuth,
            cmpinc=incidence,
            evla=5,
            evlo=6,
            evdp=33000,
            mag=6.5,
            o=-50,
        )
        write(tmp_path / letter, record, format="SAC")
    files = FileHoldings([tmp_path])
    assert [(e.azimuth_deg, e.dip_deg, e.longitude) for e in files.epochs("XX.ONE..BH")] == [
        (30, 0, -160),
        (120, 0, -160),
        (0, -90, -160),
    ]
    [event] = files.events()
    assert (event.time, event.depth_km, event.magnitude) == (DAY.timestamp - 50, 33, 6.5)


def test_a_loop_of_links_is_walked_once(tmp_path):
    write(tmp_path / "a/file", trace(SAMPLES))
    (tmp_path / "a/loop").symlink_to(tmp_path)
    assert [state.path for state in walk(tmp_path)] == [str(tmp_path / "a/file")]
