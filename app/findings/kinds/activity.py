"""A volcano's activity index that stays high. Its limits are the group's."""

import math
from collections.abc import Iterator

import numpy as np

from app.analyses.activity.series import Energies, activity_series
from app.analyses.activity.series import Series as IndexSeries
from app.findings.kind import Kind
from app.findings.wording import long_date
from app.model.activity import FLUID_HZ, FRACTURE_HZ
from app.model.findings import Diagnosis, Evidence, Series
from app.model.times import to_datetime
from core.activity.index import find_unrest
from core.signal.trace import DAY_S

_BANDS = {"fluid movement": FLUID_HZ, "rock fracture": FRACTURE_HZ}


class Activity(Kind[None]):
    name, title, depth, view = "activity", "Raised activity", 300, "activity"
    check = ""
    raised_by = "A volcano's activity index that stays above its group's limit"

    def find_in_group(
        self, subject: str, energies: Energies
    ) -> Iterator[tuple[Diagnosis, Evidence]]:
        """One finding for each spell, whichever of the standard bands carries it."""
        settings, span = energies.settings, (energies.end - 365 * DAY_S, math.inf)
        bands = {
            name: activity_series(energies, band, "hour", span) for name, band in _BANDS.items()
        }
        starts = next(iter(bands.values())).starts
        highest = np.fmax.reduce([each.combined.mean for each in bands.values()])
        for first, last, over in find_unrest(highest, settings.limit, settings.hours):
            peaks = {
                name: float(np.fmax.reduce(each.combined.mean[first : last + 1], initial=0))
                for name, each in bands.items()
            }
            name = max(peaks, key=lambda each: peaks[each])
            found = Diagnosis(
                station=subject,
                channels=[],
                kind=self.name,
                detail="",
                severity="warning",
                start=to_datetime(starts[first]),
                end=None if over is None else to_datetime(starts[over]),
                last_seen=to_datetime(starts[last] + 3600),
                moment=None,
                summary=f"The activity index was above {settings.limit:g}"
                f" for {last - first + 1} hours from {long_date(starts[first], True)}."
                f" It reached {peaks[name]:.0f} at"
                f" {_BANDS[name][0]:g}–{_BANDS[name][1]:g} Hz, the band of {name}.",
                action="Look at the spectrogram. Wind or rain can raise all stations too.",
                simulated=energies.simulated,
            )
            shown = slice(max(first - 72, 0), last + 48)
            lines = [_line(label, each, shown, label == name) for label, each in bands.items()]
            yield found, Evidence(title="Activity index", series=lines, limits=[settings.limit])


def _line(name: str, band: IndexSeries, shown: slice, at_fault: bool) -> Series:
    values = band.combined.mean[shown]
    known = np.isfinite(values)
    times = [to_datetime(start) for start in band.starts[shown][known]]
    return Series(name=name, time=times, value=values[known].round(2).tolist(), at_fault=at_fault)


KIND = Activity()
