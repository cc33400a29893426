"""The gains of a response's stages against its stated sensitivity, in size and in sign."""

import math
from typing import Any

from obspy.core.inventory import InstrumentSensitivity, ResponseStage

from app.sources.metadata.chain import Chain, Stage, UnusableStages, is_number, is_positive
from app.sources.metadata.response import GAIN_TOLERANCE
from app.sources.metadata.stage_labels import is_counts

_RADIANS, _HERTZ = "LAPLACE (RADIANS/SECOND)", "LAPLACE (HERTZ)"


def mend_frequencies(chain: Chain) -> None:
    """A gain needs a frequency at which its filter passes something."""
    sensitivity = chain.sensitivity
    overall = getattr(sensitivity, "frequency", None)
    for stage in chain.stages:
        normalised = getattr(stage, "normalization_frequency", None)
        offered = (stage.stage_gain_frequency, normalised, overall, 1.0)
        at_hz = next((each for each in offered if _passes(stage, each)), None)
        if at_hz is None:
            raise UnusableStages(chain.flaw(stage, "passes nothing at any stated frequency"))
        if not _passes(stage, stage.stage_gain_frequency):
            if is_number(stage.stage_gain):
                chain.note(stage, f"{_frequency(stage.stage_gain_frequency, 'gain', at_hz)}")
            stage.stage_gain_frequency = float(at_hz)
        if hasattr(stage, "poles") and not is_number(normalised):
            chain.note(stage, _frequency(normalised, "normalization", at_hz))
            stage.normalization_frequency = float(at_hz)
            if not _agrees((stage.normalization_factor or 0) * _shape(stage, at_hz), 1):
                _normalise(stage)
    if chain.stated and not all(_passes(stage, overall) for stage in chain.stages):
        sensitivity.frequency = _frequency_of_gains(chain)
        chain.note(None, f"sensitivity {_frequency(overall, 'value', sensitivity.frequency)}")


def mend_normalizations(chain: Chain) -> None:
    for stage in chain.stages:
        if not hasattr(stage, "poles"):
            continue
        if not is_number(stage.normalization_factor) or not stage.normalization_factor:
            _normalise(stage)
            taken = f"{stage.normalization_factor:.6g} is taken, from its poles and zeros"
            chain.note(stage, f"has no normalization factor; {taken}")
        elif other := _fitting_kind(stage):
            words = f"says {stage.pz_transfer_function_type}, but is normalised as {other}"
            chain.note(stage, f"{words}, which is taken")
            stage.pz_transfer_function_type = other


def mend_gains(chain: Chain) -> None:
    """One unknown follows from the stated sensitivity, and the sensitivity from no unknown."""
    lost = [s for s in chain.stages if not is_number(s.stage_gain) or s.stage_gain == 0]
    faults = ["has a gain of zero" if s.stage_gain == 0 else "has no gain" for s in lost]
    for stage in lost:
        stage.stage_gain = 1.0
    scaling = [s for s in lost if not (is_counts(s.input_units) and is_counts(s.output_units))]
    if lost and not (chain.stated and gains_agree(chain)):
        if not chain.stated or len(scaling or lost) > 1:
            raise UnusableStages(chain.flaw(lost[0], faults[0]))
        (scaling or lost)[0].stage_gain = abs(chain.stated / level(chain))
    for stage, fault in zip(lost, faults, strict=True):
        chain.note(stage, f"{fault}; {stage.stage_gain:.6g} is taken, from the stated sensitivity")
    if chain.sensitivity is not None and not chain.stated:
        _state_sensitivity(chain)
    elif not gains_agree(chain):
        _mend_factor(chain)


def add_missing_gain(chain: Chain, least: float) -> None:
    product, stated = level(chain), abs(chain.stated or 0)
    if not stated or 1 / least < stated / product < least:
        return
    chain.note(
        None,
        f"stages give {product:.4g}, its stated sensitivity is {stated:.4g}, and a stage seems to"
        " be missing; they are scaled to the sensitivity",
    )
    units = chain.stages[-1].output_units
    chain.stages.append(
        ResponseStage(len(chain.stages) + 1, stated / product, _stated_hz(chain), units, units)
    )


def mend_sign(chain: Chain) -> None:
    """A minus in the sensitivity or in the stages' product declares one reversal, as do both."""
    reversing = [s for s in chain.stages if s.stage_gain < 0]
    reversing += [s for s in chain.stages if _is_reversed_by_factor(s, _stated_hz(chain))]
    if not chain.stated or (chain.stated < 0) == (len(reversing) % 2 == 1):
        return
    remedy = "so their signs disagree; the channel is taken as reversed"
    if chain.stated < 0:
        chain.note(None, f"sensitivity is negative and its stages' product is not, {remedy}")
        chain.stages[0].stage_gain *= -1
    else:
        chain.note(reversing[0], f"is negative and the stated sensitivity is not, {remedy}")
        chain.sensitivity.value *= -1


def level(chain: Chain) -> float:
    """The size of the stages' product where the sensitivity is stated, with flat digital filters.

    As in evalresp, a normalization factor counts only if all three frequencies are the same.
    """
    at_hz, product = _stated_hz(chain), 1.0
    for stage in chain.stages:
        product *= abs(stage.stage_gain) * _shape(stage, at_hz)
        if _uses_factor(stage, at_hz):
            product *= abs(stage.normalization_factor)
        else:
            product /= _shape(stage, stage.stage_gain_frequency)
    return product


def gains_agree(chain: Chain, tolerance: float = GAIN_TOLERANCE) -> bool:
    return not chain.stated or _agrees(level(chain), chain.stated, tolerance)


def _agrees(value: float, stated: float, tolerance: float = GAIN_TOLERANCE) -> bool:
    return abs(abs(value / stated) - 1) <= tolerance


def _is_analogue(stage: Stage) -> bool:
    return getattr(stage, "pz_transfer_function_type", "") in (_RADIANS, _HERTZ)


def _shape(stage: Stage, frequency_hz: float, kind: str | None = None) -> float:
    """|Π(s − zero) / Π(s − pole)| of an analogue stage, and 1 for any other."""
    if not _is_analogue(stage):
        return 1.0
    in_hertz = (kind or stage.pz_transfer_function_type) == _HERTZ
    s = 1j * frequency_hz * (1 if in_hertz else 2 * math.pi)
    above, below = (math.prod(abs(s - r) for r in roots) for roots in (stage.zeros, stage.poles))
    return float(above / below) if below else math.inf


def _passes(stage: Stage, frequency_hz: Any) -> bool:
    return (
        is_number(frequency_hz) and frequency_hz >= 0 and is_positive(_shape(stage, frequency_hz))
    )


def _frequency(stated_hz: float | None, of: str, taken_hz: float) -> str:
    taken = f"{taken_hz:g} Hz is taken"
    if not is_number(stated_hz):
        return f"has no frequency for its {of}; {taken}"
    return f"has its {of} at {stated_hz:g} Hz, where the sensor passes nothing; {taken}"


def _frequency_of_gains(chain: Chain) -> float:
    offered = [stage.stage_gain_frequency for stage in chain.stages]
    return next((f for f in offered if all(_passes(s, f) for s in chain.stages)), 1.0)


def _stated_hz(chain: Chain) -> float:
    return float(chain.sensitivity.frequency) if chain.stated else _frequency_of_gains(chain)


def _uses_factor(stage: Stage, at_hz: float) -> bool:
    return (
        _is_analogue(stage) and at_hz == stage.stage_gain_frequency == stage.normalization_frequency
    )


def _normalise(stage: Stage) -> None:
    if not _passes(stage, stage.normalization_frequency):
        stage.normalization_frequency = stage.stage_gain_frequency
    sign = -1 if (stage.normalization_factor or 0) < 0 else 1
    stage.normalization_factor = sign / _shape(stage, stage.normalization_frequency)


def _fitting_kind(stage: Stage) -> str | None:
    """The other unit of the roots, if the factor fits it, and is not just 2π off for each root."""
    excess = len(stage.poles) - len(stage.zeros)
    if not _is_analogue(stage) or not excess or not _passes(stage, stage.normalization_frequency):
        return None
    other = _HERTZ if stage.pz_transfer_function_type == _RADIANS else _RADIANS
    stated, turned = (
        abs(stage.normalization_factor) * _shape(stage, stage.normalization_frequency, kind)
        for kind in (None, other)
    )
    rescaled = stated * (2 * math.pi) ** (excess if other == _HERTZ else -excess)
    fits = abs(turned - 1) < min(0.02, abs(rescaled - 1) / 2)
    return other if fits and not 1 / 3 < stated < 3 else None


def _mend_factor(chain: Chain) -> None:
    """Where one stage's normalization is all that keeps the gains from agreeing."""
    at_hz, product = _stated_hz(chain), level(chain)
    for stage in (stage for stage in chain.stages if _uses_factor(stage, at_hz)):
        stated = stage.normalization_factor
        if _agrees(product / (stated * _shape(stage, at_hz)), chain.sensitivity.value):
            _normalise(stage)
            chain.note(
                stage,
                f"has the normalization factor {stated:.6g}, but its poles and zeros and the stated"
                f" sensitivity need {stage.normalization_factor:.6g}, which is taken; check them",
            )
            return


def _state_sensitivity(chain: Chain) -> None:
    sign = math.prod(math.copysign(1, stage.stage_gain) for stage in chain.stages)
    fault = "is zero" if chain.sensitivity.value == 0 else "has no value"
    chain.sensitivity = chain.response.instrument_sensitivity = InstrumentSensitivity(
        sign * level(chain),
        _frequency_of_gains(chain),
        chain.sensitivity.input_units,
        chain.sensitivity.output_units,
    )
    chain.note(None, f"sensitivity {fault}; its stages' {chain.sensitivity.value:.6g} is taken")


def _is_reversed_by_factor(stage: Stage, at_hz: float) -> bool:
    """A zero on the positive real axis turns the pass band over, and a negative factor back."""
    if not _uses_factor(stage, at_hz) or stage.normalization_factor > 0:
        return False
    return sum(zero.real > 0 and zero.imag == 0 for zero in stage.zeros) % 2 == 0
