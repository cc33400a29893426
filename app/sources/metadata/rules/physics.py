"""Our own rules for a response, which evaluate it where the data centres only read it."""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from app.sources.metadata.response import GAIN_TOLERANCE, unpaired_roots
from app.sources.metadata.rules.parts import Fault, Response, Stage
from app.sources.metadata.stage_filters import unfolded
from app.sources.metadata.stage_labels import motion_unit
from app.sources.metadata.written import shown

_ON_THE_CIRCLE = 1.0001
"""A digital pole at 1 integrates, and is written with few digits."""


def faults(response: Response, product_differs: bool) -> list[Fault]:
    """A mismatch that rule 412 or a wrong A0 accounts for is not told again."""
    with np.errstate(all="ignore"):
        found = list(_normalizations(response))
        mismatch = [] if product_differs else list(_level(response, bool(found)))
    return [*found, *mismatch, *_units(response), *_poles(response)]


def _normalizations(response: Response) -> Iterator[Fault]:
    for at, stage in enumerate(response.stages):
        if not stage.normalization:
            continue
        name, factor = response.name(at), stage.normalization.size
        at_hz = stage.normalization.frequency_hz.value
        shape = _shape(stage, at_hz)
        is_mistyped = factor.text and math.isnan(factor.value)
        if is_mistyped or math.isnan(shape) or _agrees(abs(factor.value) * shape, 1):
            continue
        if 0 < shape < math.inf:
            words = f"its poles and zeros need {1 / shape:.7g} at {at_hz:g} Hz"
            yield Fault("a0", f"{name}'s normalization factor is {factor}, but {words}", at)
        else:
            root = "a pole" if shape else "a zero"
            yield Fault("a0", f"{name} is normalized at {at_hz:g} Hz, where it has {root}", at)


def _level(response: Response, has_wrong_factor: bool) -> Iterator[Fault]:
    """Stages that share a number may be meant as one or as several."""
    numbers = {stage.number for stage in response.stages}
    if not (stated := response.sensitivity) or not 0 < len(numbers) == len(response.stages):
        return
    at_hz, size = stated.frequency_hz.value, abs(stated.size.value)
    level, normalized = (
        math.prod(_stage_level(stage, at_hz, trusting) for stage in response.stages)
        for trusting in (True, False)
    )
    if not (size > 0 and level > 0) or _agrees(level, size):
        return
    if not (has_wrong_factor and _agrees(normalized, size)):
        words = f"the sensitivity is {stated.size} at {at_hz:g} Hz, but the stages give"
        yield Fault("sensitivity", f"{words} {level:.7g} there, {level / size:.4g} times as much")


def _stage_level(stage: Stage, at_hz: float, trusting: bool) -> float:
    """As in evalresp, a filter is taken as written only if all its frequencies are `at_hz`.

    Any other is scaled to 1 where its gain is stated.
    """
    if stage.gain is None:
        return math.nan
    gain, gain_hz = abs(stage.gain.size.value), stage.gain.frequency_hz.value
    own = stage.normalization
    if own and trusting and at_hz == gain_hz == own.frequency_hz.value:
        return gain * abs(own.size.value) * _shape(stage, at_hz)
    if not own and at_hz == gain_hz:
        return gain * _shape(stage, at_hz) / _sum_of_taps(stage)
    reference = _shape(stage, gain_hz)
    return gain * _shape(stage, at_hz) / reference if reference else math.nan


def _sum_of_taps(stage: Stage) -> float:
    """By which evalresp divides a finite filter that is listed whole."""
    if stage.denominator or stage.symmetry != "NONE" or stage.domain != "digital":
        return 1.0
    return abs(sum(stage.numerator)) or 1.0


def _shape(stage: Stage, frequency_hz: float) -> float:
    """The size of its filter without gain or A0. NaN where that cannot be known."""
    if not stage.filter:
        return 1.0
    if stage.filter not in ("roots", "coefficients"):
        return math.nan
    if not (stage.zeros or stage.poles or stage.numerator or stage.denominator):
        return 1.0
    at = _variable(stage, frequency_hz)
    if stage.filter == "roots":
        above, below = (np.prod(at - np.array(each)) for each in (stage.zeros, stage.poles))
    else:
        taps = unfolded(np.array(stage.numerator or (1.0,)), stage.symmetry)
        above, below = (
            each @ at ** np.arange(each.size)
            for each in (taps, np.array(stage.denominator or (1.0,)))
        )
    return float(np.abs(above) / np.abs(below))


def _variable(stage: Stage, frequency_hz: float) -> complex:
    """s or z. Real coefficients give the same size in powers of z as of 1/z."""
    if stage.is_analogue:
        return 1j * frequency_hz * (2 * math.pi if stage.domain == "radians" else 1)
    rate_hz = stage.decimation.input_hz.value if stage.decimation else math.nan
    if stage.domain != "digital" or not rate_hz > 0:
        return complex(math.nan)
    return complex(np.exp(2j * math.pi * frequency_hz / rate_hz))


def _units(response: Response) -> Iterator[Fault]:
    """Only a unit of motion on either side can change a result."""
    first = response.stages[0].takes if response.stages else None
    if first and response.takes and motion_unit(first) != motion_unit(response.takes):
        words = f"the sensitivity takes {shown(response.takes)}, but {response.name(0)} takes"
        yield Fault("units", f"{words} {shown(first)}")


def _poles(response: Response) -> Iterator[Fault]:
    for at, stage in enumerate(response.stages):
        if not all(map(cmath.isfinite, stage.poles)):
            continue
        has, is_digital = f"{response.name(at)} has the pole", stage.domain == "digital"
        if any(max(abs(pole.real), abs(pole.imag)) > 1e150 for pole in stage.poles):
            continue  # Their sizes overflow, and A0 cannot fit them.
        unstable = [
            pole
            for pole in stage.poles
            if (abs(pole) > _ON_THE_CIRCLE if is_digital else stage.is_analogue and pole.real > 0)
        ]
        why = "outside the unit circle" if is_digital else "whose real part is positive"
        for pole in unstable[:1]:
            yield Fault("stability", f"{has} {pole:.6g}, {why}", at)
        for pole in () if unstable else unpaired_roots(stage.poles)[:1]:
            yield Fault("conjugates", f"{has} {pole:.6g}, but not its conjugate", at)


def _agrees(value: float, stated: float) -> bool:
    return abs(value / stated - 1) <= GAIN_TOLERANCE
