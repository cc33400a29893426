"""Three components on one time base, reduced to a low rate and equalised."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from core.arrays import Complexes, Floats
from core.errors import NotComputable
from core.signal.bands import block_means
from core.signal.clipping import is_clipped
from core.signal.trace import SAME_RATE, Trace
from core.signal.windows import cosine_taper, detrend

COMPONENT_NAMES = ("vertical", "first horizontal", "second horizontal")


@dataclass(frozen=True)
class Transfers:
    """Each component's counts per m/s, tabulated once an epoch."""

    frequency_hz: Floats
    values: Complexes

    def at(self, frequency_hz: Floats) -> Complexes:
        return np.array([np.interp(frequency_hz, self.frequency_hz, row) for row in self.values])


@dataclass(frozen=True)
class Recording:
    """What a sensor recorded: the traces of its vertical, first and second horizontal."""

    traces: tuple[Sequence[Trace], Sequence[Trace], Sequence[Trace]]
    to_frame: Floats
    """Takes the three channels to up, along the first horizontal, and 90° clockwise of it."""
    transfers: Transfers | None = None
    """Without them the components are taken as equal."""


@dataclass(frozen=True)
class Motion:
    """Rows: up, along the first horizontal, and 90° clockwise of it."""

    start: float
    rate_hz: float
    values: Floats

    @property
    def times(self) -> Floats:
        return self.start + np.arange(self.values.shape[1]) / self.rate_hz

    def between(self, start: float, end: float) -> slice:
        first = max(round((start - self.start) * self.rate_hz), 0)
        return slice(first, max(round((end - self.start) * self.rate_hz), first))

    def cut(self, start: float, end: float) -> "Motion":
        span = self.between(start, end)
        return Motion(self.start + span.start / self.rate_hz, self.rate_hz, self.values[:, span])


@dataclass(frozen=True)
class MotionSpectrum:
    """One transform of a stretch of ground motion, from which any band is cheap."""

    start: float
    end: float
    rate_hz: float
    size: int
    frequency_hz: Floats
    values: Complexes
    clipped: bool

    def band(
        self, low_hz: float, high_hz: float, *, thin: int = 1, shift_vertical: bool = False
    ) -> Motion:
        """Two-pole Butterworth band-pass, run both ways, keeping every `thin`th sample.

        With `shift_vertical` the first row is −H[Z], where H[cos] = sin: retrograde motion then
        has it in phase with the radial.
        """
        kept = self.size // thin // 2 + 1
        detuning = _detuning(self.frequency_hz[:kept], low_hz, high_hz) ** 2
        values = self.values[:, :kept] * (1 / (thin * (1 + detuning * detuning)))
        if shift_vertical:
            values[0] *= 1j
        return self._to_motion(values, thin)

    def causal_band(self, low_hz: float, high_hz: float) -> Motion:
        """The same filter run forward only, so that nothing precedes an onset."""
        detuning = _detuning(self.frequency_hz, low_hz, high_hz)
        return self._to_motion(self.values / (1 - detuning**2 + 1j * np.sqrt(2) * detuning), 1)

    def _to_motion(self, values: Complexes, thin: int) -> Motion:
        count = round((self.end - self.start) * self.rate_hz) // thin
        series = scipy.fft.irfft(values, self.size // thin)[:, :count]
        return Motion(self.start, self.rate_hz / thin, series)


def frame_matrix(vertical_sign: float, second_from_first_deg: float) -> Floats:
    """For `Recording.to_frame`, from the declared dip and the angle between the horizontals."""
    angle = np.radians(second_from_first_deg)
    if abs(np.sin(angle)) < 0.5:
        raise NotComputable(
            f"the metadata sets the horizontals {second_from_first_deg % 360:g}° apart"
        )
    return np.array([[vertical_sign, 0, 0], [0, 1, 0], [0, -1 / np.tan(angle), 1 / np.sin(angle)]])


def common_cut(
    recording: Recording, needed: tuple[float, float], wanted: tuple[float, float]
) -> list[Trace]:
    """The three components over as much of `wanted` as they share unbroken around `needed`."""
    chosen = []
    for name, traces in zip(COMPONENT_NAMES, recording.traces, strict=True):
        whole = next((t for t in traces if t.start <= needed[0] and t.end >= needed[1]), None)
        if whole is None:
            raise NotComputable(_what_is_missing(name, traces, *needed))
        chosen.append(whole)
    if any(abs(trace.rate_hz / chosen[0].rate_hz - 1) > SAME_RATE for trace in chosen):
        raise NotComputable("the components have different sampling rates")
    start = max(wanted[0], *(trace.start for trace in chosen))
    end = min(wanted[1], *(trace.end for trace in chosen))
    start = chosen[0].cut(start, end).start - 0.499 / chosen[0].rate_hz
    cuts = [trace.cut(start, end) for trace in chosen]
    count = min(cut.samples.size for cut in cuts)
    return [Trace(cut.start, cut.rate_hz, cut.samples[:count]) for cut in cuts]


def motion_spectrum(recording: Recording, cuts: Sequence[Trace], rate_hz: float) -> MotionSpectrum:
    """Reduce to about `rate_hz`, detrend, taper, remove the responses and turn to the frame."""
    factor = max(1, int(cuts[0].rate_hz / rate_hz + 0.01))
    rate = cuts[0].rate_hz / factor
    rows = np.empty((3, cuts[0].samples.size // factor))
    clipped = False
    for name, cut, row in zip(COMPONENT_NAMES, cuts, rows, strict=True):
        row[:] = block_means(cut.samples, factor)
        if not np.isfinite(row.sum()):
            raise NotComputable(f"the {name} holds samples that are not numbers")
        if row.min() == row.max():
            raise NotComputable(f"the {name} is constant")
        clipped |= is_clipped(cut)
    count = rows.shape[1]
    rows = detrend(rows) * cosine_taper(count, min(0.05, 30 * rate / count))
    size = 4 * scipy.fft.next_fast_len(int(count + 100 * rate) // 4 + 1, real=True)
    values = scipy.fft.rfft(rows, size)
    frequency_hz = np.arange(size // 2 + 1) * (rate / size)
    frequency_hz[0] = frequency_hz[1] * 1e-6  # Keeps the filters finite; they remove this term.
    if recording.transfers is not None:
        values /= recording.transfers.at(frequency_hz)
    start = cuts[0].start + (factor - 1) / 2 / cuts[0].rate_hz
    return MotionSpectrum(
        start, start + count / rate, rate, size, frequency_hz, recording.to_frame @ values, clipped
    )


def _detuning(frequency_hz: Floats, low_hz: float, high_hz: float) -> Floats:
    return (frequency_hz - low_hz * high_hz / frequency_hz) / (high_hz - low_hz)


def _what_is_missing(name: str, traces: Sequence[Trace], start: float, end: float) -> str:
    if not traces:
        return f"no data on the {name}"
    if traces[-1].end < end:
        return "the record ends too early"
    if traces[0].start > start:
        return "the record starts too late"
    return f"a gap in the {name}"
