"""Noise spectra against ObsPy's PPSD and MUSTANG: agreement, speed and a worker's memory."""

import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import obspy
from obspy.signal import PPSD
from scipy.signal import resample_poly

from app.analyses.day_parts import SensorDay
from app.analyses.noise import compute_day, noise_report
from app.jobs.passes import start_pass
from app.jobs.pool import supervised_workers
from app.jobs.sources import add_folder
from app.jobs.workspace import Workspace
from app.model.methods import AnalysisSettings, NoiseSettings
from app.model.noise import NoiseRow
from app.model.times import parse_time
from app.settings import Settings
from app.sources.file_holdings import FileHoldings
from app.sources.files import inspect_file
from app.store.database import open_database
from app.store.runs import get_run
from benchmarks.common import DATA, cpu_seconds, read_csv

ANMO = DATA / "anmo-2025-4days"
ANMO_XML = ANMO / "IU.ANMO.00.BH.xml"
_DAY = parse_time("2025-05-01")


def our_row(waveforms: Path, metadata: Path, averaging: str = "db") -> NoiseRow:
    settings = NoiseSettings.model_validate({"averaging": averaging})
    return noise_report(FileHoldings([waveforms, metadata]), settings).results[0]


def miss_against_ppsd(waveforms: Path, metadata: Path) -> float:
    """The greatest difference of the daily medians at 0.2–100 s, on our period grid, in dB."""
    row, stream = our_row(waveforms, metadata), obspy.read(waveforms)
    limits = (row.period_s[0], row.period_s[-1])
    ppsd = PPSD(stream[0].stats, obspy.read_inventory(metadata), period_limits=limits)
    ppsd.add(stream)
    count = len(row.period_s)
    np.testing.assert_allclose(ppsd.period_bin_centers[:count], row.period_s, rtol=1e-5)
    return _worst(row, np.median(ppsd.psd_values, axis=0)[:count])


def miss_against_mustang(waveforms: Path, metadata: Path) -> float:
    by_period = defaultdict(list)
    for line in read_csv(waveforms.parent / "reference" / f"{waveforms.name}.psd.csv.gz"):
        by_period[1 / float(line["freq"])].append(float(line["power"]))
    periods = sorted(by_period)
    medians = [np.median(by_period[period]) for period in periods]
    row = our_row(waveforms, metadata, "power")
    return _worst(row, np.interp(np.log(row.period_s), np.log(periods), medians))


def _worst(row: NoiseRow, theirs: np.ndarray) -> float:
    period = np.array(row.period_s)
    return float(np.abs(row.median_db - theirs)[(period >= 0.2) & (period <= 100)].max())


def at_100_hz(folder: Path) -> None:
    """ANMO's day resampled, with a count or two of noise to fill the new band."""
    inventory = obspy.read_inventory(ANMO_XML)
    for channel in inventory[0][0]:
        channel.sample_rate = 100
    inventory.write(folder / "stations.xml", "STATIONXML")
    for path in ANMO.glob("*.2025.121"):
        trace = obspy.read(path)[0]
        samples = resample_poly(trace.data.astype(float), 5, 2, padtype="mean")
        samples += np.random.default_rng(0).normal(0, 2, samples.size)
        trace.data, trace.stats.sampling_rate = samples.round().astype(np.int32), 100
        trace.write(folder / path.name, "MSEED", encoding="STEIM2", reclen=512)


def _speed(waveforms: Path, metadata: Path) -> str:
    """Neither side is charged for its response, which both evaluate once an epoch."""
    files, inventory = FileHoldings([waveforms, metadata]), obspy.read_inventory(metadata)
    stats = obspy.read(waveforms, headonly=True)[0].stats
    ready = [PPSD(stats, inventory) for _ in range(6)]
    theirs, ours, indexing = cpu_seconds(
        lambda: ready.pop().add(obspy.read(waveforms)),
        lambda: compute_day(SensorDay(files, files.sensors()[0], _DAY), NoiseSettings()),
        lambda: inspect_file(waveforms),
    )
    return (
        f"{stats.sampling_rate:g} samples/s: PPSD {theirs:.3f} s, ours {ours:.3f} s:"
        f" {theirs / ours:.1f} times ({theirs / (ours + indexing):.1f} with indexing the file)"
    )


def _worker_peak_mb(folder: Path, home: Path) -> float:
    with (
        open_database(home, None) as database,
        supervised_workers(Workspace(home, Settings(), database), 1) as pool,
    ):
        add_folder(Workspace(home, Settings(), database), folder)
        run = start_pass(database, "command", AnalysisSettings())
        while True:
            with database.transaction() as connection:
                state = get_run(connection, run)
            if state.state == "finished":
                break
            time.sleep(0.2)
        assert state.done and not state.failed
        status = Path(f"/proc/{pool.processes[0].pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def main() -> None:
    days = sorted(ANMO.glob("IU.ANMO.00.BH?.D.*"))
    for name, miss in (("PPSD", miss_against_ppsd), ("MUSTANG", miss_against_mustang)):
        worst = max(miss(day, ANMO_XML) for day in days)
        print(f"Worst difference from {name}, {len(days)} ANMO channel-days: {worst:.2f} dB")
    faults = DATA / "faults-ispaq"
    for day in sorted(faults.glob("II.KAPI.00.*")):
        miss = miss_against_mustang(day, faults / "RESP.KAPI.II.00.BHZ.txt")
        print(f"Worst difference from MUSTANG, {day.name}: {miss:.2f} dB")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "archive")
        folder.mkdir()
        at_100_hz(folder)
        print(_speed(ANMO / "IU.ANMO.00.BHZ.D.2025.121", ANMO_XML))
        print(_speed(folder / "IU.ANMO.00.BHZ.D.2025.121", folder / "stations.xml"))
        peak = _worker_peak_mb(folder, Path(scratch, "home"))
        print(f"A worker's peak memory, three components at 100 samples/s: {peak:.0f} MB")
