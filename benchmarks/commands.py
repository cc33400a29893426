"""Each one-off command, against a script that only reads the same waveforms with ObsPy.

The records are short, so this is mostly the time to start. Only those of `health` are simulated.
"""

import tempfile
from pathlib import Path

import numpy as np
import obspy

from benchmarks.common import DATA
from benchmarks.processes import STATIONWATCH, best_seconds, import_profile, only_reading

_TARGET = 2.5
_ANMO = ("anmo-2025-4days/*BHZ.D.2025.121", "anmo-2025-4days/*.xml")
_FOURNAISE = ("volcano-fournaise-day/waveforms/*", "volcano-fournaise-day/*.xml")
_STROKKUR = ("array-strokkur/*.mseed", "array-strokkur/*.xml")
_IPOC = ("event-chile-ipoc/waveforms/*", "event-chile-ipoc/*.xml")
_RECORDS = {
    "hv": ("hv-wellington/UT.STN11.A2_C50.miniseed", None),
    "psd": _ANMO,
    "metrics": _ANMO,
    "findings": _ANMO,
    "gain": ("anmo-2025-4days/*BHZ.D.*", _ANMO[1]),
    "check-metadata": _ANMO,
    "orient": ("rf-pb01/*.mseed", "rf-pb01/*.xml"),
    "relative": _STROKKUR,
    "pick": ("picks-ncedc/waveforms/BG_ACR_2012082505145960.mseed", None),
    "detect": _IPOC,
    "locate": _IPOC,
    "site-factors": ("events-grsn-qopen/*.mseed", "events-grsn-qopen/*.xml"),
    "activity": _FOURNAISE,
    "clock": _FOURNAISE,
}
"""Patterns for the waveforms, and for what else the command is given."""


def _compare(name: str, waveforms: list[Path], others: list[Path]) -> None:
    command = [*STATIONWATCH, name, *waveforms, *others]
    ours, theirs = best_seconds(command, only_reading(*waveforms))
    print(f"{name}: {ours:.2f} against {theirs:.2f} CPU s, {ours / theirs:.1f} times", flush=True)
    if ours / theirs > _TARGET:
        print(f"  {import_profile(command)}")


def main(*names: str) -> None:
    print(f"Target: {_TARGET} times")
    for name in names or _RECORDS:
        _compare(name, *(sorted(DATA.glob(each)) if each else [] for each in _RECORDS[name]))
    with tempfile.TemporaryDirectory() as folder:
        header = {"network": "XX", "station": "ONE", "channel": "VEP", "delta": 10}
        obspy.Trace(np.full(7 * 8640, 86, np.int32), header).write(f"{folder}/week", "MSEED")
        _compare("health", [Path(folder, "week")], [])
