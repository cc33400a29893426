"""A damaged miniSEED record costs that record, and irregular files read as tidy ones."""

import io
import struct

import numpy as np
import pytest
from pymseed import MS3TraceList

from app.analyses.day_parts import SensorDay
from app.analyses.metrics import measure_day
from app.sources.archive import read_pieces, read_traces
from app.sources.file_holdings import FileHoldings
from app.sources.files import inspect_file
from tests.support.files import DAY, trace, white

SENSOR, WHOLE_DAY = "XX.ONE..BH", (DAY.timestamp, DAY.timestamp + 86400)
SAMPLES = white(400)


def encoded(samples=SAMPLES, start=DAY, quality="D", size=512, id=f"{SENSOR}Z", **options):
    each = trace(samples, start, id=id)
    each.stats.mseed = {"dataquality": quality}
    each.write(buffer := io.BytesIO(), "MSEED", reclen=size, **options)
    content = buffer.getvalue()
    return [content[at : at + size] for at in range(0, len(content), size)]


def version_3():
    traces = MS3TraceList(buffer=b"".join(encoded()), unpack_data=True)
    return [bytes(each) for each in traces.generate(max_record_length=512, format_version=3)]


def saved(path, records):
    path.write_bytes(b"".join(records))
    return path


def results(*paths):
    """The index, the samples and the metrics."""
    files = FileHoldings(paths)
    pieces = read_pieces(files, SENSOR, *WHOLE_DAY)
    return (
        [(s.channel, s.start, s.end) for name in files.sensors() for s in files.spans(name).spans],
        {name: [(t.start, t.samples.tolist()) for t in own] for name, own in pieces.items()},
        [each.values for each, _ in measure_day(SensorDay(files, SENSOR, DAY.timestamp))],
    )


def samples_of(*paths):
    [found] = read_traces(FileHoldings(paths), SENSOR, *WHOLE_DAY).values()
    return [(t.start - DAY.timestamp, t.samples.tolist()) for t in found]


def put(at, value):
    return lambda record, _: record[:at] + value + record[at + len(value) :]


def flip_a_sample(record, rng):
    at = 64 * rng.integers(2, 4) + 4 * rng.integers(1, 16) + 3
    return put(at, bytes([record[at] ^ 1 << rng.integers(8)]))(record, rng)


ANYWHERE = {
    "zeroed": lambda record, _: bytes(len(record)),
    "erased": lambda record, _: b"\xff" * len(record),
    "noise": lambda record, rng: rng.bytes(len(record)),
    "half lost": lambda record, rng: record[: rng.integers(50, 200)],
    "one bit of a sample": flip_a_sample,
}
IN_VERSION_2 = {
    "sequence number": put(2, b"\x93"),
    "code of signs": put(8, b'O"N?'),
    "code that is not text": put(9, b"\xe9\xff"),
    "another station": put(8, b"OND"),
    "another component": put(17, b"X"),
    "hour 99": put(24, b"\x63"),
    "count": put(30, b"\x01\x10"),
    "rate": put(32, b"\x00\x28"),
    "no rate": put(32, b"\x00\x00"),
    "unknown encoding": put(52, b"\x63"),
    "encoding of text": put(52, b"\x00"),
    "longer": put(54, b"\x0a"),
    "shorter": put(54, b"\x08"),
}


@pytest.mark.parametrize("seed", range(40))
def test_damaged_records_give_the_results_of_the_day_without_them(tmp_path, seed):
    rng = np.random.default_rng(seed)
    records = version_3() if seed % 4 == 3 else encoded()
    ways = list((ANYWHERE if seed % 4 == 3 else ANYWHERE | IN_VERSION_2).values())
    places = {0} if seed % 3 == 0 else set()
    places |= set(3 * rng.choice(np.arange(1, len(records) // 3), 3))
    damaged = [
        ways[rng.integers(len(ways))](record, rng) if at in places else record
        for at, record in enumerate(records)
    ]
    without = [record for at, record in enumerate(records) if at not in places]
    assert "damaged" in inspect_file(saved(tmp_path / "damaged", damaged)).problem
    assert results(tmp_path / "damaged") == results(saved(tmp_path / "without", without))


@pytest.mark.parametrize("way", [*ANYWHERE, *IN_VERSION_2, "minute", "day"])
def test_one_damaged_record_is_named_by_its_place(tmp_path, way):
    records = encoded()
    ways = ANYWHERE | IN_VERSION_2 | {"minute": put(25, b"\x05"), "day": put(23, b"\x3e")}
    damaged = [*records[:7], ways[way](records[7], np.random.default_rng(0)), *records[8:]]
    assert "damaged at byte 3,584" in inspect_file(saved(tmp_path / "a", damaged)).problem
    assert results(tmp_path / "a") == results(saved(tmp_path / "b", records[:7] + records[8:]))


@pytest.mark.parametrize("seed", range(30))
def test_random_bytes_never_give_a_traceback_or_cost_another_record(tmp_path, seed):
    rng, records = np.random.default_rng(seed), encoded()
    content = np.frombuffer(b"".join(records), np.uint8).copy()
    hit = rng.choice(len(records), 4)
    content[512 * hit + rng.integers(0, 512 if seed % 2 else 64, 4)] = rng.integers(0, 256, 4)
    files = FileHoldings([saved(tmp_path / "a", [content.tobytes()])])
    pieces = read_pieces(files, SENSOR, *WHOLE_DAY)[f"{SENSOR}Z"]
    held = b"".join(piece.samples.astype(np.int32).tobytes() for piece in pieces)
    counts = np.cumsum([0, *(struct.unpack_from(">H", each, 30)[0] for each in records)])
    for at in set(range(len(records))) - set(hit):
        assert SAMPLES[counts[at] : counts[at + 1]].tobytes() in held


@pytest.mark.parametrize("encoding", ["STEIM1", "STEIM2"])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("size", [256, 4096])
def test_records_without_blockette_1000(tmp_path, encoding, order, size):
    records = encoded(size=size, encoding=encoding, byteorder=order)
    bare = [each[:39] + b"\0" + each[40:46] + bytes(18) + each[64:] for each in records]
    assert inspect_file(saved(tmp_path / "a", bare)).problem is None
    assert samples_of(tmp_path / "a") == [(0, SAMPLES.tolist())]


def test_encodings_and_lengths_that_change_within_a_file(tmp_path):
    ways = [("i4", "STEIM2", 512), ("f4", "FLOAT32", 4096), ("i2", "INT16", 256)]
    ways += [("f8", "FLOAT64", 512), ("i4", "STEIM1", 1024)]
    records = [
        record
        for at, (part, (kind, encoding, size)) in enumerate(
            zip(np.split(SAMPLES, 5), ways, strict=True)
        )
        for record in encoded(part.astype(kind), DAY + 80 * at, size=size, encoding=encoding)
    ]
    assert inspect_file(saved(tmp_path / "a", records)).problem is None
    assert samples_of(tmp_path / "a") == [(0, SAMPLES.tolist())]


def test_blank_records_are_padding_unless_something_else_lies_among_them(tmp_path):
    records, blank = encoded(), b"000009".ljust(512)
    assert inspect_file(saved(tmp_path / "a", [*records[:3], blank, *records[3:]])).problem is None
    assert "damaged" in inspect_file(saved(tmp_path / "b", [*records, blank, b"?" * 512])).problem


def test_a_writer_that_never_fills_in_the_check_loses_nothing(tmp_path):
    contents = inspect_file(saved(tmp_path / "a", [put(72, bytes(4))(r, None) for r in encoded()]))
    assert contents.problem is None and "check" in contents.notes[0]
    assert samples_of(tmp_path / "a") == [(0, SAMPLES.tolist())]


@pytest.mark.parametrize("seed", range(5))
def test_shuffled_records_of_one_size_are_not_taken_for_garbled_ones(tmp_path, seed):
    records = encoded(SAMPLES[:1120], encoding="INT32")
    order = np.random.default_rng(seed).permutation([*range(len(records)), 4])
    assert inspect_file(saved(tmp_path / "a", [records[at] for at in order])).problem is None


@pytest.mark.parametrize("one_file", [True, False])
@pytest.mark.parametrize(("better", "lesser"), ["QM", "MD", "DR", "QD"])
@pytest.mark.parametrize("shift_s", [-2, 0, 2])
def test_the_better_quality_wins_and_its_copy_is_no_overlap(
    tmp_path, one_file, better, lesser, shift_s
):
    best, copy = (
        encoded(start=DAY + 60, quality=better),
        encoded(SAMPLES + 1, DAY + 60 + shift_s, lesser),
    )
    files = [saved(tmp_path / "a", copy + best * one_file)]
    files += [] if one_file else [saved(tmp_path / "b", best)]
    assert {span.quality for span in FileHoldings(files).spans(SENSOR).spans} == {better, lesser}
    assert results(*files)[1:] == results(saved(tmp_path / "best", best))[1:]


def test_a_lesser_copy_fills_what_the_better_lacks(tmp_path):
    best = encoded(quality="Q")
    saved(tmp_path / "a", best[:5] + best[9:-2] + encoded(quality="R"))
    assert samples_of(tmp_path / "a") == [(0, SAMPLES.tolist())]
    assert results(tmp_path / "a")[2][0]["num_overlaps"] == 0


def test_a_pass_names_the_file_and_measures_the_rest(monitor, tmp_path):
    records = encoded()
    saved(
        tmp_path / "a", [bytes(512), *records[1:9], put(52, b"\x63")(records[9], 0), *records[10:]]
    )
    monitor.add(tmp_path)
    assert monitor.run().failed == 0
    assert {row["metric"]: row["value"] for row in monitor.items("metrics")}["num_gaps"] == 3
    assert "damaged in 2 places" in monitor.items("sources/problems")[0]["problem"]
