"""H/V against Geopsy's curves, and against hvsrpy's verdicts and speed."""

from dataclasses import dataclass
from pathlib import Path

import hvsrpy
import numpy as np
import obspy
from hvsrpy import sesame

from app.analyses.site.oneoff import site_report
from app.model.methods import HvSettings
from app.model.site import HvRow
from app.sources.file_holdings import FileHoldings
from benchmarks.common import DATA, cpu_seconds
from core.signal.components import Recording
from core.signal.trace import Trace
from core.site.assessment import assess
from core.site.ratio import measure_ratios

WELLINGTON = DATA / "hv-wellington"
RECORDS = ("STN11.A2_C50", "STN11.A2_C150", "STN12.A2_C50", "STN12.A2_C150")
AS_GEOPSY = HvSettings(
    horizontal="quadratic", reject=(), band_hz=(0.3, 40), points=2048, invert=False
)


@dataclass(frozen=True)
class Agreement:
    f0: float
    median: float
    worst: float


def record_path(record: str) -> Path:
    return WELLINGTON / f"UT.{record}.miniseed"


def geopsy_path(record: str) -> Path:
    return WELLINGTON / f"geopsy/multiple_window/UT_{record[:5]}_c{record[10:]:0>3}.hv"


def our_curve(path: Path, settings: HvSettings) -> HvRow:
    return site_report(FileHoldings([path]), settings).results[0]


def against_geopsy(record: str, settings: HvSettings) -> Agreement:
    row, text = our_curve(record_path(record), settings), geopsy_path(record).read_text()
    f0 = float(text.split("f0 from average")[1].split()[0])
    frequency, ratio, *_ = np.loadtxt(geopsy_path(record)).T
    theirs = np.interp(row.frequency_hz, frequency, ratio, left=np.nan)
    misses = np.abs(row.ratio / theirs - 1)
    return Agreement(row.f0_hz / f0 - 1, float(np.nanmedian(misses)), float(np.nanmax(misses)))


def hvsrpy_curve(recordings: list, settings: HvSettings) -> hvsrpy.HvsrTraditional:
    before = hvsrpy.settings.HvsrPreProcessingSettings(
        window_length_in_seconds=60, detrend="linear"
    )
    centres = np.geomspace(*settings.band_hz, settings.points)
    during = hvsrpy.settings.HvsrTraditionalProcessingSettings(
        window_type_and_width=("tukey", 0.1),
        smoothing={
            "operator": "konno_and_ohmachi",
            "bandwidth": 40,
            "center_frequencies_in_hz": centres,
        },
        method_to_combine_horizontals="squared_average",
    )
    return hvsrpy.process(hvsrpy.preprocess(recordings, before), during)


def hvsrpy_verdicts(path: Path, settings: HvSettings) -> list[bool]:
    curve = hvsrpy_curve(hvsrpy.read([[str(path)]]), settings)
    arrays = curve.frequency, curve.mean_curve(), curve.std_curve()
    reliable = sesame.reliability(60, curve.n_curves, *arrays, verbose=0)
    clear = sesame.clarity(*arrays, curve.std_fn_frequency("normal"), verbose=0)
    return [bool(passed) for passed in (*reliable, *clear)]


def _speed(record: str, settings: HvSettings) -> str:
    path, ratio = record_path(record), settings.ratio
    stream = obspy.read(path)
    traces = ([Trace(0, 100, stream.select(component=letter)[0].data)] for letter in "ZNE")
    recording = Recording(tuple(traces), np.eye(3))
    loaded = [hvsrpy.read([[str(path)]]) for _ in range(6)]  # It changes them in place.
    theirs, ours, their_whole, our_whole = cpu_seconds(
        lambda: hvsrpy_curve(loaded.pop(), settings).mean_curve_peak(),
        lambda: assess(measure_ratios(recording, None, ratio), ratio),
        lambda: hvsrpy_curve(hvsrpy.read([[str(path)]]), settings).mean_curve_peak(),
        lambda: our_curve(path, settings),
    )
    return (
        f"hvsrpy {1000 * theirs:.0f} ms, ours {1000 * ours:.1f} ms: {theirs / ours:.0f} times;"
        f" from the file, {their_whole / our_whole:.0f} times"
    )


def main() -> None:
    coarse = AS_GEOPSY.model_copy(update={"points": 200})
    for record in RECORDS:
        found, path = against_geopsy(record, AS_GEOPSY), record_path(record)
        ours = [criterion.passed for criterion in our_curve(path, AS_GEOPSY).criteria]
        agreeing = sum(np.equal(ours, hvsrpy_verdicts(path, AS_GEOPSY)))
        print(
            f"{record}: f0 {found.f0:+.2%}, curve {found.median:.2%} at the median and"
            f" {found.worst:.1%} at worst; {agreeing} of 9 SESAME verdicts agree\n"
            f"  2,048 frequencies: {_speed(record, AS_GEOPSY)}\n"
            f"  200 frequencies: {_speed(record, coarse)}"
        )
