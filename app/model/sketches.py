"""A sketch as it is stored. Jobs and one-off commands both judge it after this rounding."""

import json
import zlib
from dataclasses import astuple

import numpy as np

from core.arrays import Floats
from core.diagnosis._saturation import Hold
from core.diagnosis._sketch import BLOCKS, HOURS, Sketch
from core.diagnosis._steady import BANDS_S

_SIZES = ("step", "least_step", "swell", "least_swell")
_PER_OCTAVE, _PER_DB = 32, 4
_ABSENT, _ZERO = -32768, -32767


def pack_sketch(sketch: Sketch) -> bytes:
    """A line of JSON, the means as float32, and all else as int16: sizes to 2%, levels to ¼ dB."""
    holds = [astuple(hold) for hold in sketch.holds]
    head = [sketch.start, sketch.rate_hz, holds, sketch.flagged, sketch.whole]
    sizes = [sketch.mean - sketch.low, sketch.high - sketch.mean]
    sizes = [np.where(sketch.high == sketch.low, 0, each) for each in sizes]
    sizes += [getattr(sketch, name) for name in _SIZES]
    with np.errstate(divide="ignore"):
        logs = _PER_OCTAVE * np.log2(np.maximum(sizes, 0))
    levels = (_PER_DB * each.T for each in (sketch.spectrum_db, sketch.noise_db))
    rest = np.concatenate([part.ravel() for part in (logs, sketch.spikes, *levels)])
    rounded = np.nan_to_num(np.clip(rest.round(), _ZERO, 32767), nan=_ABSENT).astype("<i2")
    means = sketch.mean.astype("<f4")
    # Like bytes side by side compress better.
    planes = [each.view(np.uint8).reshape(each.size, -1).T.tobytes() for each in (means, rounded)]
    return zlib.compress(b"".join([json.dumps(head).encode(), b"\n", *planes]))


def unpack_sketch(packed: bytes) -> Sketch:
    head, _, body = zlib.decompress(packed).partition(b"\n")
    start, rate_hz, holds, flagged, whole = json.loads(head)
    mean, rounded = (
        _from_planes(body[: 4 * BLOCKS], "<f4").astype(float),
        _from_planes(body[4 * BLOCKS :], "<i2"),
    )
    rest = np.where(rounded == _ABSENT, np.nan, np.where(rounded == _ZERO, -np.inf, rounded))
    logs, spikes, spectrum, noise = np.split(
        rest, np.cumsum([6 * BLOCKS, BLOCKS, HOURS * BANDS_S.size])
    )
    below, above, *sizes = 2 ** (logs.reshape(6, -1) / _PER_OCTAVE)
    return Sketch(
        start=start,
        rate_hz=rate_hz,
        whole=whole,
        mean=mean,
        low=mean - below,
        high=mean + above,
        spikes=spikes,
        spectrum_db=spectrum.reshape(BANDS_S.size, -1).T / _PER_DB,
        holds=[Hold(*hold) for hold in holds],
        noise_db=noise.reshape(BANDS_S.size, -1).T / _PER_DB,
        flagged=[(first, last) for first, last in flagged],
        **dict(zip(_SIZES, sizes, strict=True)),
    )


def _from_planes(content: bytes, kind: str) -> Floats:
    planes = np.frombuffer(content, np.uint8).reshape(np.dtype(kind).itemsize, -1)
    return planes.T.copy().view(kind)[:, 0]
