"""Simulated batteries: false warnings, how early true ones come, and what health channels cost."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import obspy
from obspy.signal import PPSD

from app.analyses.health.medians import measure_medians
from app.findings.computed_results import ComputedResults
from app.findings.context import Station
from app.findings.health_rows import health_rows
from app.findings.kinds.supply_voltage import KIND
from app.sources.file_holdings import FileHoldings
from benchmarks.common import cpu_seconds
from core.arrays import Floats
from core.diagnosis._health import A_DAY
from core.signal.trace import DAY_S

_START = obspy.UTCDateTime(2020, 1, 1)
_Q330 = {"VEP": 86, "VKI": 20, "VM1": 3, "VM2": -4, "VM3": 5, "LCQ": 95, "LCE": 0}


class _Given(ComputedResults):
    def __init__(self, files: FileHoldings, counts: Mapping[str, Floats]) -> None:
        super().__init__(files, with_hv=False)
        self._counts = counts

    def medians(self, channel: str) -> dict[int, Floats]:
        days = self._counts.get(channel[-3:], np.empty(0)).reshape(-1, A_DAY)
        return dict(enumerate(days, round(_START.timestamp / DAY_S)))


def _battery(rng: np.random.Generator, days: int, fails_on: float) -> Floats:
    """A lead battery of 8 to 20 days' load, under a panel of 2.5 to 4 days' load a clear day.

    Cloud lasts for days, and each night's temperature moves the voltage by 0.02 V.
    """
    holds, panel, phase = rng.uniform(8, 20), rng.uniform(2.5, 4), rng.random()
    weather = np.convolve(rng.normal(size=days + 3), np.ones(4) / 2, "valid")
    time = np.arange(days * A_DAY) / A_DAY
    sun = np.pi * np.maximum(np.sin(2 * np.pi * (time + phase)), 0) * (time < fails_on)
    gain = panel * sun * np.repeat(np.clip(0.65 + 0.3 * weather, 0.1, 1), A_DAY) - 1
    unbounded = np.cumsum(gain) / A_DAY / holds
    charge = 1 + unbounded - np.maximum.accumulate(np.maximum(unbounded, 0))
    charging = np.clip(gain / 3, 0, 1) * np.where(charge > 0.95, 1.7, 0.6)
    cold = np.interp(time, np.arange(days), rng.normal(0, 0.02, days))
    return 11.5 + 1.3 * np.maximum(charge, -0.5) + charging + cold + rng.normal(0, 0.005, time.size)


def _cases(files: FileHoldings, code: str, volts: Floats) -> list:
    counts = np.round(volts / {"VEP": 0.15, "VEI": 0.001}[code])
    return list(KIND.find(Station(_Given(files, {code: counts}), "XX.ONE"), f"XX.ONE..{code}"))


def _score(files: FileHoldings, code: str) -> None:
    rng, years, needless, leads, errors = np.random.default_rng(1), 0, [], [], []
    while years < 200:
        if (volts := _battery(rng, 365, np.inf)).min() >= 12:
            years += 1
            needless += _cases(files, code, volts)
    for _ in range(200):
        volts = _battery(rng, 50, 20)
        day = 20 + int(np.argmax(volts[20 * A_DAY :] < 12)) // A_DAY
        nights = ((n, _cases(files, code, volts[: n * A_DAY])) for n in range(21, day + 1))
        told = [(n, own[-1]) for n, own in nights if own and own[-1].end is None]
        leads.append(day + 1 - told[0][0] if told else 0)
        if told and (trend := told[0][1].evidence.trend):
            errors.append(abs(trend.days_until(-12) - leads[-1]))
    print(
        f"{code}: {len(needless) / years:.2f} warnings a year of a battery that stays over 12 V;"
        f" {np.count_nonzero(leads)} of {len(leads)} failed panels foretold, a median of"
        f" {np.median(leads):g} nights ahead, with the night wrong by a median of"
        f" {np.median(errors):.1f} (90%: {np.percentile(errors, 90):.1f})"
    )


def _cost(files: FileHoldings) -> None:
    rng = np.random.default_rng(0)
    day = obspy.Trace(rng.normal(0, 1e3, 86400 * 40), {"sampling_rate": 40})
    flat = {"sensitivity": 1.0, "gain": 1.0, "poles": [], "zeros": []}

    def judge(days: int) -> object:
        counts = {c: v + rng.integers(0, 2, days * A_DAY).astype(float) for c, v in _Q330.items()}
        return lambda: health_rows(Station(_Given(files, counts), "XX.ONE"))

    peer, *ours = cpu_seconds(
        lambda: PPSD(day.stats, flat).add(day),
        lambda: [measure_medians(files, sensor, _START.timestamp) for sensor in files.sensors()],
        judge(30),
        judge(1826),
        rounds=3,
    )
    for what, seconds in zip(
        ("read a day", "judge a month", "judge five years"), ours, strict=True
    ):
        print(f"{what}: {1000 * seconds:.0f} ms, {seconds / peer:.3f} of PPSD on one 40 Hz day")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        for code, counts in (_Q330 | {"VEI": 12900}).items():
            rate = 1.0 if code[0] == "L" else 0.1
            header = {"network": "XX", "station": "ONE", "channel": code, "starttime": _START}
            samples = counts + np.arange(round(DAY_S * rate), dtype=np.int32) % 2
            obspy.Trace(samples, header | {"sampling_rate": rate}).write(f"{name}/{code}", "MSEED")
        for code in ("VEI", "VEP"):
            _score(FileHoldings([Path(name)]), code)
        (Path(name) / "VEI").unlink()
        _cost(FileHoldings([Path(name)]))
