"""Fuzz the readers of every input, from `inspect_file` to the samples. It needs atheris.

    python -m benchmarks.fuzzing FOLDER [-max_total_time=300] [other libFuzzer options]

The seeds and what grows from them are kept in FOLDER/corpus. An input that raises anything but
`BadInput` is saved in FOLDER/failures, once for each place in the code, and the run goes on.
"""

import sys
import tempfile
import traceback
import warnings
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numpy as np
import obspy
from pymseed import MS3TraceList

_OBSPY = Path(obspy.__file__).parent
_SEED_BYTES = 12_000
_SAMPLES = (
    "io/reftek/tests/data/221935615_00000000",
    "io/kinemetrics/tests/data/BI008_MEMA-04823.evt",
    "io/seg2/tests/data/20180307_031245000.0.seg2",
    "io/win/tests/data/25112618_ch0000.24bits",
    "io/gse2/tests/data/loc_STAU20031119011659.z",
    "io/mseed/tests/data/blockette300.mseed",
    "io/mseed/tests/data/bizarre/mseed_no_blkt_1000.mseed",
    "io/seisan/tests/data/2001-01-13-1742-24S.KONO__004",
    "io/xseed/tests/data/dataless.seed.BW_FURT",
    "io/xseed/tests/data/RESP.BW.FURT..EHZ",
    "io/nordic/tests/data/01-0411-15L.S201309",
)
_ROWS = "".join(f"{at % 7} {at % 11 - 5} {-at}\n" for at in range(40))
_TEXTS = {
    "saf": "SESAME ASCII data format (saf) v. 1\nSTA_CODE = ONE\nSAMP_FREQ = 20\nNDAT = 40\n"
    f"START_TIME = 2024 3 1 0 0 0.0\nNORTH_ROT = 10\nCH0_ID = V\n####--\n{_ROWS}",
    "minishark": f"#1_240301_0000\n#Sample rate (sps):\t100\n#Sample number:\t40\n{_ROWS}",
    "events": "time,latitude,longitude,depth_km,magnitude\n2024-03-01T00:00:00,10,20,5,4.5\n",
    "events_es": "Fecha UTC;Hora UTC;Latitud;Longitud;Magnitud\n14/05/2018;01:02:03;1,5;-70,2;3\n",
    "stations": "network,station,latitude,longitude,elevation\nXX,ONE,10°30'N,20.5,100\n",
    "visits": "station,date,note\nXX.ONE,2024-03-01,changed the battery\n",
    "velocities": "depth_km,vp,vs\n0,5.5,3.1\n12,6.4,3.6\n",
}


def _seeds() -> Iterator[tuple[str, bytes]]:
    samples = np.random.default_rng(0).normal(0, 300, 700).astype(np.int32)
    samples[200:260], samples[400:460] = 0, np.arange(60)
    header = {"network": "XX", "station": "ONE", "channel": "BHZ", "sampling_rate": 20}
    stream = obspy.Stream([obspy.Trace(samples, header | {"starttime": "2024-03-01"})])
    inventory = obspy.read_inventory().select(station="RJOB", channel="EHZ", time="2006-08-01")
    written = [
        *((stream, "MSEED", {"reclen": 256, "encoding": e}) for e in ("STEIM1", "STEIM2", "INT32")),
        *((stream, format, {}) for format in ("SAC", "GSE2", "GCF")),
        (inventory, "STATIONXML", {}),
        (inventory, "STATIONTXT", {"level": "channel"}),
        (inventory, "SACPZ", {}),
        (obspy.read_events(), "QUAKEML", {}),
    ]
    with tempfile.TemporaryDirectory() as folder:
        for number, (source, format, options) in enumerate(written):
            source.copy().write(path := f"{folder}/{number}", format, **options)
            yield f"{format}{number}", Path(path).read_bytes()
        traces = MS3TraceList(f"{folder}/1", unpack_data=True)
        yield "MSEED3", b"".join(traces.generate(max_record_length=256, format_version=3))
    yield from ((name, text.encode()) for name, text in _TEXTS.items())
    yield from ((Path(name).name, (_OBSPY / name).read_bytes()[:_SEED_BYTES]) for name in _SAMPLES)


def _read(path: Path) -> None:
    from app.sources.archive import read_flags, read_traces
    from app.sources.file_holdings import FileHoldings
    from core.errors import BadInput

    files = FileHoldings([path])
    for sensor in files.sensors()[:4]:
        start = files.spans(sensor).spans[0].start
        with suppress(BadInput):
            read_traces(files, sensor, start, start + 86400)
            read_flags(files, sensor, start, start + 86400)


def main(folder: Path, options: list[str]) -> None:
    atheris = import_module("atheris")
    corpus, failures = folder / "corpus", folder / "failures"
    for each in (corpus, failures):
        each.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore")
    for name, content in _seeds():
        (corpus / name).write_bytes(content)
    # Numba cannot compile what atheris has instrumented.
    compiled = ["app.sources.waveforms.fills", "app.sources.waveforms.record_flags"]
    with atheris.instrument_imports(include=["app"], exclude=compiled):
        for module in ("file_holdings", "archive"):
            import_module(f"app.sources.{module}")
    turn = 0

    def try_input(content: bytes) -> None:
        nonlocal turn
        turn += 1
        path = folder / f"input.{turn}"  # Readers remember a file by its path, size and time.
        path.write_bytes(content)
        try:
            _read(path)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [frame for frame in frames if "site-packages" not in frame.filename][-1]
            saved = failures / f"{Path(ours.filename).stem}.{ours.lineno}.{type(error).__name__}"
            if not saved.exists():
                saved.write_bytes(content)
                traceback.print_exception(error, limit=-3)
        path.unlink()

    usual = [f"-max_len={_SEED_BYTES}", "-timeout=30", f"-artifact_prefix={failures}/"]
    atheris.Setup([sys.argv[0], str(corpus), *usual, *options], try_input)
    atheris.Fuzz()


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
