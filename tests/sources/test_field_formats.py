"""The formats of field recorders, and SAC codes that SEED would not allow."""

import gzip

import numpy as np
import obspy
import pytest

from app.sources.file_holdings import FileHoldings
from app.sources.files import inspect_file
from tests.sources.test_formats import IO, all_samples
from tests.support.files import DAY, trace, white, write

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
REFTEK = IO / "reftek/tests/data/104800000_000093F8"
WIN = IO / "win/tests/data/1070533011_1701260003.win"
EVT = IO / "kinemetrics/tests/data/BI008_MEMA-04823.evt"


@pytest.mark.parametrize(
    ("path", "first"),
    [
        (REFTEK, ".TL01..HH1"),
        (IO / "reftek/tests/data/230000005_0036EE80_cropped.rt130", ".D1EE..HH1"),
        (EVT, ".MEMA..HN1"),
        (WIN, ".F11..HH1"),
        (IO / "gse2/tests/data/acc.gse", ".GRB1..BHZ"),
    ],
)
def test_they_read_as_obspy_reads_them_under_any_name(tmp_path, path, first):
    (tmp_path / "a").write_bytes(path.read_bytes())
    ours = all_samples(tmp_path / "a")
    assert [(round(t.start, 4), t.rate_hz, t.samples.tolist()) for _, t in ours] == [
        (round(t.stats.starttime.timestamp, 4), t.stats.sampling_rate, t.data.tolist())
        for t in obspy.read(path)
    ]
    assert ours[0][0] == first and first in inspect_file(tmp_path / "a").notes[0]


def test_seg_2_takes_its_directions_and_its_time_in_utc(tmp_path):
    packed = IO / "seg2/tests/data/20130107_103041000.CET.3c.cont.0.seg2.gz"
    (tmp_path / "a").write_bytes(gzip.decompress(packed.read_bytes()))
    ours = dict(all_samples(tmp_path / "a"))
    for letter, theirs in zip("XYZ", obspy.read(packed), strict=True):
        assert ours[f".BA1..HH{letter}"].samples.tolist() == theirs.data.tolist()
        assert ours[f".BA1..HH{letter}"].start == theirs.stats.starttime.timestamp - 3600


def test_a_damaged_reftek_packet_is_a_gap_and_a_damaged_evt_is_refused(tmp_path):
    for path, at in ((REFTEK, 5 * 1024 + 203), (EVT, 9000)):
        content = bytearray(path.read_bytes())
        content[at] ^= 1
        (tmp_path / path.name).write_bytes(content)
    contents = inspect_file(tmp_path / REFTEK.name)
    assert "damaged in packet 6" in contents.problem and len(contents.spans) == 4
    assert "fails its checksum" in inspect_file(tmp_path / EVT.name).problem


def test_a_second_that_win_lacks_moves_no_later_sample(tmp_path):
    content = WIN.read_bytes()
    second = int.from_bytes(content[:4])
    third = second + int.from_bytes(content[second : second + 4])
    (tmp_path / "a").write_bytes(content[:second] + content[third:])
    (_, before), (_, after) = all_samples(tmp_path / "a")[:2]
    assert after.start - before.end == 1
    assert after.samples.tolist() == obspy.read(WIN)[0].data[200:].tolist()


def test_css_is_refused_by_name_with_a_way_to_convert_it():
    for path in IO.glob("css/tests/data/*.wfdisc"):
        assert "CSS" in (problem := inspect_file(path).problem) and "convert" in problem


@pytest.mark.parametrize(
    ("name", "start"), [("0007_240301_0130.minishark", DAY.timestamp + 5400), ("0007", 0)]
)
def test_minishark(tmp_path, name, start):
    columns = white(30).reshape(3, -1)
    header = "#MiniShark\r\n#Sample rate (sps):\t250\r\n#Sample number:\t200\r\n#Gain:\t64\r\n"
    rows = "".join(f"{z}\t{n}\t{e}\r\n" for z, n, e in columns.T)
    (tmp_path / name).write_bytes((header + rows).encode())
    ours = dict(all_samples(tmp_path / name))
    for letter, column in zip("ZNE", columns, strict=True):
        found = ours[f".0007..EH{letter}"]
        assert (found.start, found.rate_hz) == (start, 250)
        np.testing.assert_array_equal(found.samples, column)


@pytest.mark.parametrize(
    ("station", "component", "expected", "changed"),
    [
        ("PT.11", "BHZ", "PT_11..BHZ", True),
        ("St 1", "BHZ", "ST_1..BHZ", True),
        ("ONE", "S  Z", "ONE..SHZ", True),
        ("ONE", "BH N", "ONE..BHN", True),
        ("ONE BHZ", "", "ONE..BHZ", True),
        ("ONE.HHE", "E", "ONE..HHE", True),
        ("ONE_Z", "", "ONE..Z", True),
        ("ONE S  Z", "", "ONE..SHZ", True),
        ("ONEEHN", "", "ONE..EHN", True),
        ("ONE_Z", "BHZ", "ONE_Z..BHZ", False),
        ("ONE", "p0", "ONE..P0", False),
        ("ONE", "V", "ONE..V", False),
        ("ONE", "H1", "ONE..H1", False),
    ],
)
def test_sac_codes_are_made_usable_and_the_change_is_stated(
    tmp_path, station, component, expected, changed
):
    each = trace(white(10))
    each.stats.update({"station": station, "channel": component})
    path = write(tmp_path / "a", each, format="SAC")
    assert [name for name, _ in all_samples(path)] == [f"XX.{expected}"]
    assert [expected in note for note in inspect_file(path).notes] == [True] * changed


@pytest.mark.parametrize("code", ["p0", "V", "H1"])
def test_short_names_pass_through_miniseed(tmp_path, code):
    files = FileHoldings([write(tmp_path / "a", trace(white(10), id=f"XX.ONE..{code}"))])
    assert [row.id for row in files.channels()] == [f"XX.ONE..{code.upper()}"]


@pytest.mark.parametrize("header", [b"\x07\xff", b"\x00\x10", b"\x02\xff"])
def test_a_gcf_block_that_names_impossible_samples_is_a_gap(tmp_path, header):
    path = write(tmp_path / "a", trace(white(100)), format="GCF")
    content = path.read_bytes()
    path.write_bytes(content[: 1024 + 14] + header + content[1024 + 16 :])
    contents = inspect_file(path)
    assert "damaged in block 2" in contents.problem and len(contents.spans) == 2
