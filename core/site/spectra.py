"""The spectra of the chosen windows, combined and smoothed."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core._compiled import njit
from core.arrays import Floats, Integers
from core.signal.components import COMPONENT_NAMES, Recording
from core.signal.periodogram import transform_windows
from core.signal.windows import cosine_taper
from core.site.machinery import find_machinery
from core.site.settings import RatioSettings
from core.site.smoothing import konno_ohmachi
from core.site.windows import Windows

_BATCH = 32


@dataclass(frozen=True)
class WindowRatios:
    ln_ratio: Floats
    """A row for each window."""
    part: Integers
    means: Floats
    """Over the windows: the amplitudes of V, 1 and 2, their powers, and the cross-power."""
    machinery_hz: list[float]
    left_out: Counter[str]


def window_spectra(
    recording: Recording, windows: Windows, frequency_hz: Floats, settings: RatioSettings
) -> WindowRatios:
    fft_hz = np.arange(windows.size // 2 + 1) * windows.runs[0][0].rate_hz / windows.size
    fft_hz = fft_hz[: np.searchsorted(fft_hz, 1.25 * frequency_hz[-1])]

    def smooth(spectra: Floats) -> Floats:
        return konno_ohmachi(spectra, fft_hz[1], frequency_hz, settings.bandwidth)

    mixing = _mixing(recording, fft_hz)
    weight = 0.0 if settings.horizontal == "geometric" else float(settings.flat_level**2 / 2)
    left_out = Counter(windows.left_out)
    sums = np.zeros((7, fft_hz.size), dtype=np.float32)
    ln_ratios, parts = [np.empty((0, frequency_hz.size), np.float32)], [windows.part[:0]]
    for (up, first, second), scale, part in _transforms(windows, left_out):
        amplitudes = np.empty((2, part.size, fft_hz.size), dtype=np.float32)
        _combine(up, first, second, scale, mixing, weight, amplitudes, sums)
        vertical, horizontal = np.maximum(smooth(amplitudes), np.float32(1e-18))
        ln_ratios.append(np.log(horizontal / vertical))
        parts.append(part)
    means = smooth(sums).astype(float)
    means[:6] = np.maximum(means[:6], 1e-30)
    machinery = find_machinery(fft_hz[1:], sums[3, 1:], sums[4, 1:] + sums[5, 1:])
    return WindowRatios(
        np.concatenate(ln_ratios), np.concatenate(parts), means, machinery, left_out
    )


def _transforms(
    windows: Windows, left_out: Counter[str]
) -> Iterator[tuple[list[Floats], Floats, Integers]]:
    """Batches of windows: each component's transforms, their scales, and each window's part."""
    taper = cosine_taper(windows.size, 0.05)
    scratch = np.empty((_BATCH, windows.size), dtype=np.float32)
    for index, run in enumerate(windows.runs):
        members = np.flatnonzero(windows.run == index)
        for batch in (members[at : at + _BATCH] for at in range(0, members.size, _BATCH)):
            found = [
                transform_windows(t.samples, windows.offset[batch], taper, scratch) for t in run
            ]
            scale = np.array([each.scale for each in found])
            good = np.ones(batch.size, dtype=bool)
            for name, own in zip(COMPONENT_NAMES, scale, strict=True):
                left_out[f"the {name} is constant"] += int(np.sum(good & (own == 0)))
                left_out[f"the {name} holds NaN"] += int(np.sum(good & np.isnan(own)))
                good &= own > 0
            if good.any():
                pairs = [each.pairs if good.all() else each.pairs[good] for each in found]
                yield pairs, np.ascontiguousarray(scale[:, good]), windows.part[batch][good]


def _mixing(recording: Recording, fft_hz: Floats) -> Floats:
    """Takes the two channels to the frame, on the vertical's response: the first from the first,
    and the second from the first and from the second. Real parts, then imaginary ones."""
    relative = np.ones((3, fft_hz.size), dtype=complex)
    if recording.transfers is not None:
        transfers = recording.transfers.at(fft_hz)
        relative = transfers[0] / transfers
    mixing = relative[[1, 1, 2]] * recording.to_frame[[1, 2, 2], [1, 1, 2]][:, None]
    return np.vstack([mixing.real, mixing.imag]).astype(np.float32)


def _combine_plainly(
    up: Floats,
    first: Floats,
    second: Floats,
    scale: Floats,
    mixing: Floats,
    weight: float,
    amplitudes: Floats,
    sums: Floats,
) -> None:
    size, by = sums.shape[1], mixing[:3] + 1j * mixing[3:]
    z, x, y = (
        pairs.view(np.complex64)[:, :size] * (own / scale[0])[:, None]
        for pairs, own in zip((up, first, second), scale, strict=True)
    )
    framed = np.array([z, x * by[0], x * by[1] + y * by[2]])
    v, a, b = np.abs(framed)
    amplitudes[:] = v, np.sqrt(weight * (a * a + b * b) if weight else a * b)
    framed *= size / v.sum(axis=1, keepdims=True)
    alike = np.abs(framed)
    sums += np.sum([*alike, *alike**2, (framed[1] * framed[2].conj()).real], axis=1)


@njit(_combine_plainly, cache=True, nogil=True, fastmath=True)
def _combine(
    up: Floats,
    first: Floats,
    second: Floats,
    scale: Floats,
    mixing: Floats,
    weight: float,
    amplitudes: Floats,
    sums: Floats,
) -> None:
    """Fills in each window's V and H: √(weight·(P₁ + P₂)), or the geometric mean for a weight of 0.

    Adds to `sums` the amplitudes of V, 1 and 2, their powers, and the cross-power of 1 and 2. Every
    window counts alike there, however loud it is.
    """
    size = sums.shape[1]
    work, parts = np.empty((4, size), dtype=np.float32), np.empty((7, size), dtype=np.float32)
    a_re, a_im, b_re, b_im = work[0], work[1], work[2], work[3]
    powers, p1, p2, cross = parts[3], parts[4], parts[5], parts[6]
    for row in range(scale.shape[1]):
        z, x, y = up[row], first[row], second[row]
        v, h = amplitudes[0, row], amplitudes[1, row]
        x_gain = np.float32(scale[1, row] / scale[0, row])
        y_gain = np.float32(scale[2, row] / scale[0, row])
        for i in range(size):
            powers[i] = z[2 * i] * z[2 * i] + z[2 * i + 1] * z[2 * i + 1]
        _mix(x, x_gain, mixing[0], mixing[3], a_re, a_im)
        _mix(x, x_gain, mixing[1], mixing[4], p1, p2)
        _mix(y, y_gain, mixing[2], mixing[5], b_re, b_im)
        for i in range(size):
            b_re[i] += p1[i]
        for i in range(size):
            b_im[i] += p2[i]
        _dot(a_re, a_im, a_re, a_im, p1)
        _dot(b_re, b_im, b_re, b_im, p2)
        _dot(a_re, a_im, b_re, b_im, cross)
        for at in range(3):
            roots, squares = parts[at], parts[3 + at]
            for i in range(size):
                roots[i] = np.sqrt(squares[i])
        total = np.float32(0)
        for i in range(size):
            v[i] = parts[0, i]
            total += v[i]
        if weight:
            for i in range(size):
                h[i] = np.sqrt(np.float32(weight) * (p1[i] + p2[i]))
        else:
            for i in range(size):
                h[i] = np.sqrt(parts[1, i] * parts[2, i])
        unit = np.float32(size) / total
        for at in range(7):
            into, values, gain = sums[at], parts[at], unit if at < 3 else unit * unit
            for i in range(size):
                into[i] += gain * values[i]


@njit(cache=True, nogil=True, fastmath=True)
def _dot(a_re: Floats, a_im: Floats, b_re: Floats, b_im: Floats, out: Floats) -> None:
    for i in range(out.size):
        out[i] = a_re[i] * b_re[i] + a_im[i] * b_im[i]


@njit(cache=True, nogil=True, fastmath=True)
def _mix(
    pairs: Floats, gain: np.float32, by_re: Floats, by_im: Floats, re: Floats, im: Floats
) -> None:
    for i in range(re.size):
        x, y = gain * pairs[2 * i], gain * pairs[2 * i + 1]
        re[i], im[i] = x * by_re[i] - y * by_im[i], x * by_im[i] + y * by_re[i]
