"""The ratio of horizontal to vertical amplitude spectra (Nakamura 1989), over many windows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.errors import NotComputable
from core.signal.components import COMPONENT_NAMES, Recording
from core.site._liveness import shows_ground
from core.site.machinery import LINE_REACH
from core.site.peaks import highest_peaks_hz, reject_by_peak, within
from core.site.settings import RatioSettings
from core.site.spectra import window_spectra
from core.site.windows import DAY, NIGHT, choose_windows

AZIMUTHS_DEG = np.arange(0.0, 180.0, 15.0)
LEAST_WINDOWS = 5
_DEAD = 15.0
_LEAST_SHARE_OF_WINDOWS = 0.5


@dataclass(frozen=True)
class Ratios:
    """Statistics of ln H/V over windows, which can be pooled from day to day."""

    frequency_hz: Floats
    count: int
    mean: Floats
    std: Floats
    components: Floats
    """Rows: the first and the second horizontal over the vertical, from their mean amplitudes."""
    by_azimuth: Floats
    """A row for each of `AZIMUTHS_DEG`, clockwise from the first horizontal, from mean powers."""
    by_part: Floats
    """Rows: day and night. Zero where there are no windows."""
    part_counts: tuple[int, int]
    windows: Floats
    """Single windows, for showing. Pooling keeps a sample."""
    peaks_hz: Floats
    """Of every window that has one."""
    machinery_hz: tuple[float, ...]
    recorded_s: float
    left_out: dict[str, int]
    live: tuple[bool, ...] | None = None
    """Whether the spectra of V, 1 and 2 have the shape of ground motion, if that is known."""


def measure_ratios(
    recording: Recording, longitude: float | None, settings: RatioSettings
) -> Ratios:
    """The horizontals are combined before smoothing, as Geopsy and hvsrpy combine them."""
    rate_hz = min((t[0].rate_hz for t in recording.traces if t), default=100)
    frequency_hz = settings.frequencies(rate_hz)
    windows = choose_windows(recording, longitude, settings)
    spectra = window_spectra(recording, windows, frequency_hz, settings)
    ln_ratio, part, left_out = spectra.ln_ratio, spectra.part, spectra.left_out
    _need_windows(part.size, left_out, settings)
    means = spectra.means
    _refuse_dead(means[:3])

    allowed = within(frequency_hz, settings.peak_range_hz)
    # Choosing windows by their peak would make one out of a flat curve.
    if "peak" in settings.reject and ln_ratio.mean(axis=0)[allowed].max(initial=0) > np.log(
        2 * settings.flat_level
    ):
        keep = reject_by_peak(frequency_hz, ln_ratio, allowed)
        left_out["peak frequency"] = int(np.sum(~keep))
        ln_ratio, part = ln_ratio[keep], part[keep]
        _need_windows(part.size, left_out, settings)
    peaks_hz = highest_peaks_hz(frequency_hz, ln_ratio, allowed)
    members = [part == DAY, part == NIGHT]
    return Ratios(
        frequency_hz,
        count=part.size,
        mean=ln_ratio.mean(axis=0, dtype=float),
        std=ln_ratio.std(axis=0, ddof=1, dtype=float),
        components=np.log(means[1:3] / means[0]),
        by_azimuth=_by_azimuth(*means[3:]),
        by_part=np.array([ln_ratio[rows].sum(axis=0) / max(rows.sum(), 1) for rows in members]),
        part_counts=(int(members[0].sum()), int(members[1].sum())),
        windows=ln_ratio,
        peaks_hz=peaks_hz[np.isfinite(peaks_hz)],
        machinery_hz=tuple(
            f for f in spectra.machinery_hz if frequency_hz[0] < f < frequency_hz[-1]
        ),
        recorded_s=windows.recorded_s,
        left_out=dict(+left_out),
        live=shows_ground(frequency_hz, means[:3], rate_hz, part.size * settings.window_s),
    )


def pool_ratios(days: Sequence[Ratios]) -> Ratios:
    """As if all windows had been one record. The days must share their frequencies."""
    counts = np.array([day.count for day in days])
    total = int(counts.sum())

    def average(name: str) -> Floats:
        return np.average([getattr(day, name) for day in days], axis=0, weights=counts)

    mean = average("mean")
    squares = sum((d.count - 1) * d.std**2 + d.count * (d.mean - mean) ** 2 for d in days)
    part_counts = np.sum([day.part_counts for day in days], axis=0)
    by_part = sum(day.by_part * np.array(day.part_counts)[:, None] for day in days)
    known = [day.live for day in days if day.live]
    return Ratios(
        days[0].frequency_hz,
        total,
        mean,
        np.sqrt(squares / (total - 1)),
        average("components"),
        average("by_azimuth"),
        by_part / np.maximum(part_counts, 1)[:, None],
        (int(part_counts[0]), int(part_counts[1])),
        sample_rows(np.concatenate([day.windows for day in days]), 60),
        np.concatenate([day.peaks_hz for day in days]),
        _persistent(days),
        sum(day.recorded_s for day in days),
        dict(sum((Counter(day.left_out) for day in days), Counter())),
        tuple(bool(each) for each in np.mean(known, axis=0) >= 0.5) if known else None,
    )


def sample_rows(rows: Floats, most: int) -> Floats:
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(int)]


def _by_azimuth(vertical: Floats, first: Floats, second: Floats, cross: Floats) -> Floats:
    cos, sin = (f(np.radians(AZIMUTHS_DEG))[:, None] for f in (np.cos, np.sin))
    along = cos * cos * first + sin * sin * second + 2 * cos * sin * cross
    return 0.5 * np.log(np.maximum(along / vertical, 1e-12))


def _need_windows(count: int, left_out: Counter[str], settings: RatioSettings) -> None:
    if count >= LEAST_WINDOWS:
        return
    cause, spoiled = (left_out.most_common(1) or [("", 0)])[0]
    if spoiled and cause.startswith("the "):
        raise NotComputable(f"a dead component: {cause}")
    quiet = " quiet" if spoiled else ""
    raise NotComputable(
        f"too short: {count}{quiet} windows of {settings.window_s:g} s, of {LEAST_WINDOWS} needed"
    )


def _refuse_dead(amplitudes: Floats) -> None:
    """A site amplifies a band. Only a fault puts a component this far off at most frequencies."""
    levels = np.median(np.log(amplitudes / amplitudes.max(axis=0)), axis=1)
    if np.ptp(levels) > np.log(_DEAD):
        name = COMPONENT_NAMES[int(np.argmin(levels))]
        raise NotComputable(
            f"a dead component: the {name} is {np.exp(np.ptp(levels)):.0f} times too quiet"
        )


def _persistent(days: Sequence[Ratios]) -> tuple[float, ...]:
    lines: list[float] = []
    for line in sorted(f for day in days for f in day.machinery_hz):
        if lines and line / lines[-1] - 1 < LINE_REACH / 2:
            continue
        seen = sum(
            d.count for d in days if any(abs(f / line - 1) < LINE_REACH / 2 for f in d.machinery_hz)
        )
        if seen >= _LEAST_SHARE_OF_WINDOWS * sum(day.count for day in days):
            lines.append(line)
    return tuple(lines)
