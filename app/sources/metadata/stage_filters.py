"""The filters of a response's stages: roots, coefficients and sampling rates."""

import cmath
import math

import numpy as np
from obspy.core.inventory import (
    CoefficientsTypeResponseStage,
    FIRResponseStage,
    Frequency,
    PolesZerosResponseStage,
    ResponseStage,
)
from obspy.core.util.obspy_types import FloatWithUncertaintiesAndUnit

from app.sources.metadata.chain import Chain, Stage, UnusableStages, is_number, is_positive
from app.sources.metadata.response import unpaired_roots
from core.arrays import Floats

_DECIMATION = ("input_sample_rate", "factor", "offset", "delay", "correction")
_LEFT_OUT = "its filter is left out, which matters near the Nyquist frequency"


def mend_roots(chain: Chain) -> None:
    """Half of a root that is lost is known from its conjugate, or from having none."""
    for stage in chain.stages:
        for name in ("zeros", "poles") if isinstance(stage, PolesZerosResponseStage) else ():
            roots = [complex(root) for root in getattr(stage, name)]
            lost = [at for at, root in enumerate(roots) if not cmath.isfinite(root)]
            if not lost:
                continue
            words = f"has a {name[:-1]} that is not a number"
            whole = _whole_root(roots.pop(lost[0]), roots) if len(lost) == 1 else None
            if whole is None:
                raise UnusableStages(chain.flaw(stage, words))
            roots.insert(lost[0], whole)
            setattr(stage, name, roots)
            chain.note(stage, f"{words}; {whole:.6g} is taken, so that all are paired")


def mend_coefficients(chain: Chain) -> None:
    for stage in chain.stages:
        if isinstance(stage, CoefficientsTypeResponseStage) and stage.denominator:
            if not np.isfinite([*stage.numerator, *stage.denominator]).all():
                raise UnusableStages(chain.flaw(stage, "has a coefficient that is not a number"))
        elif not np.isfinite(_taps(stage)).all():
            chain.note(stage, f"has a coefficient that is not a number; {_LEFT_OUT}")
            _drop_taps(stage)
        elif isinstance(stage, FIRResponseStage):
            _mend_symmetry(chain, stage)
        elif _is_finite_filter(stage) and not _says_digital(stage):
            chain.note(stage, "has no denominator, yet says that it is analogue; digital is taken")
            stage.cf_transfer_function_type = "DIGITAL"


def mend_decimations(chain: Chain, rate_hz: float | None) -> None:
    """A digital stage takes the rate that the one before it gives, and the last gives `rate_hz`."""
    sampled = [stage for stage in chain.stages if _is_digital(stage) or _input_hz(stage)]
    digital = [stage for stage in sampled if _is_digital(stage) or stage.decimation_factor != 1]
    for at, stage in enumerate(digital):
        given = _output_hz(digital[at - 1]) if at else None
        wanted = _input_hz(digital[at + 1]) if at + 1 < len(digital) else rate_hz
        if not _has_decimation(stage):
            _fill_decimation(chain, stage, given, wanted)
            continue
        stated = stage.decimation_input_sample_rate
        agreed = given and wanted and _same(given, wanted * stage.decimation_factor)
        if given and agreed and not _same(given, stated):
            words = f"takes {stated:g} samples/s, but its neighbours say {given:g}"
            chain.note(stage, f"{words}, which is taken")
            stage.decimation_input_sample_rate = Frequency(given)
    for stage in chain.stages:
        stated_parts = [getattr(stage, f"decimation_{name}") for name in _DECIMATION]
        if not _has_decimation(stage) and any(part is not None for part in stated_parts):
            chain.note(stage, "has part of a decimation, which it does not need")
            for name in _DECIMATION:
                setattr(stage, f"decimation_{name}", None)


def _whole_root(broken: complex, others: list[complex]) -> complex | None:
    single = unpaired_roots(others)
    if not single:
        return complex(broken.real, 0) if math.isfinite(broken.real) else None
    partner = single[0].conjugate()
    fits = _same(broken.real, partner.real) or _same(broken.imag, partner.imag)
    return partner if len(single) == 1 and fits else None


def _mend_symmetry(chain: Chain, stage: Stage) -> None:
    """Half of a symmetric low-pass ends at its peak, and the whole of it sums to one."""
    listed = np.array(stage.coefficients, dtype=float)
    halved = listed.size > 2 and listed.argmax() == listed.size - 1
    misses = {each: abs(unfolded(listed, each).sum() - 1) for each in ("NONE", "ODD", "EVEN")}
    best = min(("ODD", "EVEN") if halved else ("NONE",), key=misses.__getitem__)
    if misses[best] < 0.002 and misses.get(stage.symmetry, 1) > 0.05:
        words = f"has the symmetry {stage.symmetry}, but its coefficients fit {best}"
        chain.note(stage, f"{words}, which is taken")
        stage.symmetry = best


def _fill_decimation(chain: Chain, stage: Stage, given: float | None, wanted: float | None) -> None:
    factor = stage.decimation_factor if is_positive(stage.decimation_factor) else None
    rate_hz = _input_hz(stage) or given or (wanted and factor and wanted * factor)
    if not rate_hz and _is_finite_filter(stage):
        remedy = _LEFT_OUT if _taps(stage).size > 1 else "it has no filter that needs one"
        _drop_taps(stage)
        rate_hz = wanted or 1.0
    elif not rate_hz:
        raise UnusableStages(chain.flaw(stage, "is digital, and nothing gives its sampling rate"))
    else:
        remedy = f"it is taken to run at {rate_hz:g} samples/s"
    chain.note(stage, f"lacks its decimation, or a part of it; {remedy}")
    taps = _taps(stage)
    # Recorders take the filter's delay off their time stamps.
    delay_s = float(np.arange(taps.size) @ taps / taps.sum() / rate_hz) if taps.sum() else 0.0
    stated_s = [s for s in (stage.decimation_correction, stage.decimation_delay) if is_number(s)]
    stage.decimation_input_sample_rate = Frequency(rate_hz)
    stage.decimation_factor = factor or max(round(rate_hz / (wanted or rate_hz)), 1)
    stage.decimation_offset = stage.decimation_offset or 0
    stage.decimation_correction, stage.decimation_delay = (
        FloatWithUncertaintiesAndUnit((stated_s or [delay_s])[at]) for at in (0, -1)
    )


def _is_finite_filter(stage: Stage) -> bool:
    if isinstance(stage, CoefficientsTypeResponseStage):
        return not stage.denominator
    return isinstance(stage, FIRResponseStage)


def _says_digital(stage: Stage) -> bool:
    kinds = (getattr(stage, f"{each}_transfer_function_type", "") for each in ("pz", "cf"))
    return any(kind.startswith("DIGITAL") for kind in kinds)


def _is_digital(stage: Stage) -> bool:
    return type(stage) is not ResponseStage and (_is_finite_filter(stage) or _says_digital(stage))


def _has_decimation(stage: Stage) -> bool:
    if not all(is_number(getattr(stage, f"decimation_{name}")) for name in _DECIMATION):
        return False
    is_filter = _taps(stage).size > 1 or (_is_digital(stage) and not _is_finite_filter(stage))
    return bool(_output_hz(stage)) or not is_filter


def _input_hz(stage: Stage) -> float | None:
    rate_hz = stage.decimation_input_sample_rate
    return float(rate_hz) if is_positive(rate_hz) else None


def _output_hz(stage: Stage) -> float | None:
    rate_hz, factor = _input_hz(stage), stage.decimation_factor
    return rate_hz / factor if rate_hz and is_positive(factor) else None


def _taps(stage: Stage) -> Floats:
    if isinstance(stage, FIRResponseStage):
        return unfolded(np.array(stage.coefficients, dtype=float), stage.symmetry)
    return np.array(stage.numerator if _is_finite_filter(stage) else (), dtype=float)


def _drop_taps(stage: Stage) -> None:
    setattr(stage, "coefficients" if isinstance(stage, FIRResponseStage) else "numerator", [])


def unfolded(listed: Floats, symmetry: str) -> Floats:
    mirrored = {"ODD": listed[-2::-1], "EVEN": listed[::-1]}.get(symmetry, listed[:0])
    return np.concatenate([listed, mirrored])


def _same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=0.01)
