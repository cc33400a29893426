"""Daily metrics against MUSTANG's own code, and the cost of a sensor's whole day against PPSD."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import obspy
from obspy.signal import PPSD

from app.analyses.day_parts import SensorDay
from app.analyses.days import PARTS
from app.analyses.metrics import measure_day
from app.model.methods import AnalysisSettings
from app.model.times import parse_time
from app.sources.file_holdings import FileHoldings
from benchmarks.common import DATA, cpu_seconds, read_csv
from benchmarks.spectra import ANMO, ANMO_XML, at_100_hz

SETS = ("anmo-2025-4days", "anmo-2010-maule", "faults-ispaq")


def against_mustang(name: str) -> Iterator[tuple[str, str, float | None, float | None]]:
    """Each reference value: its file, its metric, ours and theirs."""
    files, days = FileHoldings([DATA / name]), {}
    for row in read_csv(DATA / name / "reference/mustang_metrics.csv"):
        channel, start = row["target"][:-2], parse_time(row["day"])
        if (channel, start) not in days:
            measured = [each for each, _ in measure_day(SensorDay(files, channel[:-1], start))]
            days |= {(each.channel, start): each.values for each in measured}
        theirs = None if row["value"] == "NA" else float(row["value"])
        yield row["file"], row["metric"], days[channel, start].get(row["metric"]), theirs


def _agreement() -> None:
    found = defaultdict(list)
    for name in SETS:
        for file, metric, ours, theirs in against_mustang(name):
            miss = abs(ours - theirs) if None not in (ours, theirs) else float(ours != theirs) * 1e9
            found[metric].append((miss, file, ours, theirs))
    for metric, rows in found.items():
        differing = sorted(row for row in rows if row[0] > 1e-5 * abs(row[3] or 0))
        worst = "".join(
            f"\n    {file}: {ours:.6g} for {theirs:.6g}" for _, file, ours, theirs in differing[-3:]
        )
        print(f"{metric}: {len(rows) - len(differing)} of {len(rows)} within 0.001%{worst}")


def _whole_day(folder: Path, metadata: Path) -> None:
    paths = sorted(folder.glob("*.2025.121"))
    files, inventory = FileHoldings([*paths, metadata]), obspy.read_inventory(metadata)
    stats = [obspy.read(path, headonly=True)[0].stats for path in paths]
    ready = [[PPSD(each, inventory) for each in stats] for _ in range(4)]

    def ours() -> None:
        day = SensorDay(files, files.sensors()[0], parse_time("2025-05-01"))
        for part in PARTS:
            part.compute(day, AnalysisSettings())

    theirs, own = cpu_seconds(
        lambda: [ppsd.add(obspy.read(path)) for ppsd, path in zip(ready.pop(), paths, strict=True)],
        ours,
        rounds=3,
    )
    print(
        f"Three components at {stats[0].sampling_rate:g} samples/s: PPSD's spectra {theirs:.2f} s;"
        f" our spectra, metrics and H/V {own:.2f} s, {own / theirs:.2f} of it"
    )


def main() -> None:
    _agreement()
    _whole_day(ANMO, ANMO_XML)
    with tempfile.TemporaryDirectory() as scratch:
        at_100_hz(Path(scratch))
        _whole_day(Path(scratch), Path(scratch, "stations.xml"))
