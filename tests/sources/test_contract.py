"""What every source of waveforms must do, whatever its format and however it arrives."""

from contextlib import ExitStack
from datetime import date

import numpy as np
import obspy
import pytest
from pymseed import MS3TraceList

from app.sources.archive import read_traces
from app.sources.file_holdings import FileHoldings
from app.sources.files import inspect_file
from tests.support.fdsn import Centre
from tests.support.files import DAY, channel, trace, white, write, write_stations

START = DAY + 86400 - 100
SAMPLES = {letter: white(200, seed=seed) for seed, letter in enumerate("ZNE")}
FORMATS = ("miniSEED 2", "miniSEED 3", "SAC <", "SAC >", "GCF", "GSE2", "SEISAN", "SAF")


def stream():
    return obspy.Stream([trace(v.copy(), START, id=f"XX.ONE..BH{c}") for c, v in SAMPLES.items()])


def seisan():
    """By the format's description; the reader meets real files in test_formats."""
    records = [b" " * 30 + b"  3".ljust(50), *[b" " * 80] * 11]
    for letter, values in SAMPLES.items():
        header = f"ONE  BH {letter}124  61X 3X 1 23 58 20.000   20.00{values.size:7}"
        records += [header.ljust(1040).encode(), values.astype("<i4").tobytes()]
    return b"".join(
        len(r).to_bytes(4, "little") + r + len(r).to_bytes(4, "little") for r in records
    )


def saf():
    header = (
        "SESAME ASCII data format (saf) v. 1\nSTA_CODE = ONE\nSAMP_FREQ = 20\nNDAT = 4000\n"
        "START_TIME = 2024 3 1 23 58 20.0\nCH0_ID = V\nCH1_ID = N\nCH2_ID = E\n####----\n"
    )
    return (
        header + "".join(f"{z} {n} {e}\n" for z, n, e in zip(*SAMPLES.values(), strict=True))
    ).encode()


def write_as(format, folder):
    """Under names that say nothing."""
    folder.mkdir(exist_ok=True)
    path = folder / "0"
    if format in ("SEISAN", "SAF"):
        path.write_bytes(seisan() if format == "SEISAN" else saf())
    elif format.startswith("SAC"):
        for at, each in enumerate(stream()):
            write(folder / str(at), each, format="SAC", byteorder=format[-1])
    elif format == "GCF":
        parts = [
            write(path, each, format="GCF", stream_id=f"1ONE{each.id[-1]}2").read_bytes()
            for each in stream()
        ]
        path.write_bytes(b"".join(parts))
    else:
        write(path, *stream(), format="GSE2" if format == "GSE2" else "MSEED")
    if format == "miniSEED 3":
        MS3TraceList(path, unpack_data=True).to_file(path, overwrite=True, format_version=3)
    return sorted(folder.iterdir())


@pytest.fixture(
    scope="module",
    params=[*FORMATS, "SDS", "upload", "upload of SAF", "FDSN", "FDSN, too much", "FDSN, split"],
)
def holdings(request, tmp_path_factory, new_monitor):
    way, folder = request.param, tmp_path_factory.mktemp("source")
    if way in FORMATS:
        yield FileHoldings(write_as(way, folder))
        return
    with ExitStack() as stack:
        monitor = stack.enter_context(new_monitor())
        if way == "SDS":
            for each in stream():
                for day, part in (
                    (61, each.slice(None, START + 99.96)),
                    (62, each.slice(START + 100)),
                ):
                    write(
                        folder / f"2024/XX/ONE/{each.stats.channel}.D/{each.id}.D.2024.0{day}", part
                    )
            monitor.add(folder)
        elif way.startswith("upload"):
            monitor.upload(
                write_as("SAF" if "SAF" in way else "miniSEED 2", folder)[0].read_bytes()
            )
        else:
            stations = write_stations(folder / "s", *(channel(f"BH{c}") for c in SAMPLES))
            centre = stack.enter_context(Centre(stream(), obspy.read_inventory(stations)).serving())
            centre.generous = "too much" in way
            if "split" in way:
                centre.answer = lambda a: (
                    a.service == "dataselect" and a.span[1] - a.span[0] > 5e4 and (413,)
                )
            span = {"since": date(2024, 3, 1), "until": date(2024, 3, 2)}
            monitor.add_service(centre.url, "station", "dataselect", select=["XX.*.*.BH?"], **span)
            assert monitor.run().failed == 0
        yield monitor.services.holdings.current()


def read(holdings, start, end, **options):
    [sensor] = holdings.sensors()
    found = read_traces(holdings, sensor, start.timestamp, end.timestamp, **options)
    return {name[-1]: traces for name, traces in found.items()}


def test_it_gives_each_sample_once_at_its_time(holdings):
    found = read(holdings, DAY, DAY + 3 * 86400)
    assert found.keys() == SAMPLES.keys()
    for letter, [whole] in found.items():
        assert (whole.start, whole.rate_hz) == (START.timestamp, 20)
        np.testing.assert_array_equal(whole.samples, SAMPLES[letter])


def test_spans_are_half_open_and_midnight_starts_the_next_day(holdings):
    [before], [after] = (
        read(holdings, DAY + d * 86400, DAY + (d + 1) * 86400)["N"] for d in (0, 1)
    )
    np.testing.assert_array_equal(before.samples, SAMPLES["N"][:2000])
    np.testing.assert_array_equal(after.samples, SAMPLES["N"][2000:])


def test_its_index_covers_what_it_gives(holdings):
    index = holdings.spans(holdings.sensors()[0])
    assert sum(span.end - span.start for span in index.spans) == pytest.approx(600)
    assert read(holdings, START + 200, START + 300) == {}
    assert read(holdings, START, START + 1, channel=index.channels[0]).keys() == {"E"}


@pytest.mark.parametrize("format", FORMATS)
def test_a_file_cut_short_gives_what_is_whole_and_says_so(format, tmp_path):
    path = write_as(format, tmp_path)[0]
    content = path.read_bytes()
    path.write_bytes(content[: int(0.9 * len(content)) | 1])
    assert "cut short" in inspect_file(path).problem
    [found] = read(FileHoldings([path]), DAY, DAY + 2 * 86400)["Z"]
    assert found.samples.size > 1500
    np.testing.assert_array_equal(found.samples, SAMPLES["Z"][: found.samples.size])
