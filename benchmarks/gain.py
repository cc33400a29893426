"""Gains on real records, as they are and with planted factors, and what a night of them costs."""

import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import obspy
from obspy.signal import PPSD

from app.analyses.base import Context, Unit
from app.analyses.gain.blocks import GAIN_READINGS
from app.analyses.gain.pairs import GAIN_PAIRS
from app.analyses.gain.verdicts import GAINS
from app.demo import network as demo
from app.demo.archive import SimulatedArchive
from app.findings.computed_results import ComputedResults
from app.findings.context import Station
from app.findings.oneoff import gain_report
from app.findings.review import review_station
from app.jobs.planner import plan_sensor
from app.jobs.registry import ANALYSES
from app.jobs.sources import add_folder
from app.jobs.workspace import Workspace
from app.model.codes import station_of
from app.model.times import parse_time
from app.settings import Settings
from app.sources.file_holdings import FileHoldings
from app.store.database import open_database
from benchmarks.common import DATA, cpu_seconds
from core.signal.geodesy import Place
from core.signal.trace import DAY_S
from core.simulation.noise import SiteNoise
from tests.support import kaapvaal

_WRONG = ("SA62", "SA68")
_PATTERNS = {"ZNE": (1, 1, 1), "Z": (1, 0, 0), "N": (0, 1, 0), "E": (0, 0, 1), "NE": (0, 1, 1)}
_OTHER_SETS = (
    "anmo-2010-maule", "anmo-2025-4days", "aseaf-seafloor", "event-chile-ipoc", "events-grsn-qopen",
    "faults-ispaq", "field-calibration-days", "field-obs-m08a", "field-obspy-rewritten",
    "field-ptga-dying-sensor", "field-ptga-healthy", "field-tuc-accelerometer", "rf-pb01",
    "volcano-fournaise-day",
)  # fmt: skip


def judged_with(folder: Path, factors: Mapping[str, Sequence[float]]) -> Iterator[Station]:
    """The Kaapvaal stations, with factors on the Z, N and E of some."""
    for code in _codes():
        kaapvaal.plant(folder, kaapvaal.records(code), np.diag(factors.get(code, (1, 1, 1))))
    results = ComputedResults(FileHoldings([folder]), with_hv=False)
    return (Station(results, f"XA.{code}") for code in _codes())


def _codes() -> list[str]:
    return sorted({path.name.split(".")[1] for path in kaapvaal.FOLDER.glob("waveforms/*")})


def _turned(station: Station) -> bool:
    kinds = {each.found.kind for each in review_station(station).findings}
    return bool(kinds & {"misorientation", "wiring"})


def _planted(scratch: Path) -> None:
    """On a third of the sound stations at a time, and then on one horizontal of all."""
    sound = [code for code in _codes() if code not in _WRONG]
    plain = {s.id: _turned(s) for s in judged_with(scratch, {})}
    trials = [(p, f, sound[at::3]) for p in _PATTERNS for f in (2, 0.5) for at in range(3)]
    scores: dict[tuple[str, float], Counter[str]] = defaultdict(Counter)
    ratios = defaultdict(list)
    for pattern, factor, codes in [*trials, ("E", 0.25, sound), ("N", 0.25, sound)]:
        score, factors = scores[pattern, factor], [factor**on for on in _PATTERNS[pattern]]
        for station in judged_with(scratch, dict.fromkeys(codes, factors)):
            code = station.id.partition(".")[2]
            wrong = [row for row in station.gains if row.status in ("fault", "check")]
            named = {row.id[-1] for row in wrong}
            if code in codes:
                score["planted"] += 1
                score["found on just those channels"] += named == set(pattern)
                score["found on others too"] += bool(named - set(pattern))
                score["interval holds it"] += all(r.low <= factor <= r.high for r in wrong)
                score["called a turn"] += _turned(station) and not plain[station.id]
                ratios[pattern, factor] += [row.ratio for row in wrong]
            else:
                score["others misjudged"] += bool(named) != (code in _WRONG)
    for key, score in scores.items():
        print(*key, dict(score), f"{min(ratios[key]):.2f}–{max(ratios[key]):.2f}", flush=True)


def _real() -> None:
    methods, verdicts = gain_report(FileHoldings([kaapvaal.FOLDER]))
    verticals = {r.id: r.ratio for r in methods.results if r.id.endswith("Z")}
    print("Kaapvaal verticals:", verticals, Counter(row.status for row in verdicts.results))
    for name in _OTHER_SETS:
        methods, verdicts = gain_report(FileHoldings([DATA / name]))
        tides = [(r.id, r.ratio, r.low, r.high) for r in methods.results if r.method == "tide"]
        print(name, dict(Counter(row.status for row in verdicts.results)), *tides, flush=True)


def _night(context: Context, names: Sequence[str]) -> tuple[float, int]:
    """CPU seconds to plan and do these analyses, and their units."""
    began, done, sensors = time.process_time(), 0, context.holdings.sensors()
    for analysis in (ANALYSES[name] for name in names):
        for subject in sorted(set(map(station_of, sensors))) if analysis.of_stations else sensors:
            for job in plan_sensor(context, analysis, subject, 0, 2).jobs:
                for item in job.work:
                    analysis.run(context, subject, Unit(*item))
                    done += 1
    return time.process_time() - began, done


def _cost(scratch: Path) -> None:
    """Of the last night of a block, which is the dearest. One station in five has two sensors."""
    [day, *_] = sorted((DATA / "anmo-2025-4days").glob("IU.ANMO.00.BHZ.D.*"))
    inventory = obspy.read_inventory(next(day.parent.glob("*.xml")))
    ready = [PPSD(obspy.read(day, headonly=True)[0].stats, inventory) for _ in range(4)]
    [peer] = cpu_seconds(lambda: ready.pop().add(obspy.read(day)), rounds=3)
    own = [each.name for each in (GAIN_READINGS, GAIN_PAIRS, GAINS)]
    end = parse_time("2025-03-01") // (15 * DAY_S) * 15 * DAY_S
    for count in (5, 15):
        sensors = [
            demo.Sensor(
                f"S{n}",
                "",
                Place(20 + n % 4, -100 + n // 4),
                (demo.Setup(0.0),),
                SiteNoise(0.1),
                at,
            )
            for n in range(count)
            for at in (("00",) if n % 5 else ("00", "10"))
        ]
        home = scratch / str(count)
        archive = SimulatedArchive(home / "archive", end, sensors, 15)
        archive.write_metadata()
        list(archive.write_days())
        last = list((archive.folder / "days").glob(f"*.{obspy.UTCDateTime(end - 1).julday:03}"))
        with open_database(home, None) as database:
            workspace = Workspace(home, Settings(), database)
            for hidden in (True, False):
                for path in last:
                    away = path.with_name(f".{path.name}")
                    path.rename(away) if hidden else away.rename(path)
                add_folder(workspace, archive.folder)
                _night(workspace.context(), ("teleseisms", "arrivals", "days"))
                seconds, units = _night(workspace.context(), own)
        share = seconds / count / peer
        print(f"{count} simulated stations: {units} units, {share:.3f} of PPSD a station-day")


def main() -> None:
    _real()
    with tempfile.TemporaryDirectory() as scratch:
        _planted(Path(scratch) / "planted")
        _cost(Path(scratch))
