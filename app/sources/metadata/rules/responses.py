"""The data centres' rules for a response: 401 to 425."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

from app.sources.metadata.response import GAIN_TOLERANCE
from app.sources.metadata.rules import physics
from app.sources.metadata.rules.parts import Fault, Response, Stage, Verdict, number
from app.sources.metadata.rules.units import is_count, is_same_unit, unit_faults
from app.sources.metadata.written import shown

_RATE_TOLERANCE = 2e-4
"""SEED writes a rate with five digits."""
_MOST_LISTED = 12


@lru_cache(128)
def judge_response(response: Response, rate_hz: float | None) -> Verdict | None:
    """None for an empty one."""
    if not (response.stages or response.sensitivity or response.has_polynomial):
        return None
    faults = [
        *_numbering(response),
        *_units(response),
        *_make_up(response),
        *_sensitivity(response, rate_hz),
        *_gains(response),
        *_decimations(response),
        *_rates(response, rate_hz),
    ]
    faults += physics.faults(response, product_differs=any(f.rule == "412" for f in faults))
    filters = [stage for stage in response.stages if stage.filter]
    ends = (filters[0].takes, filters[-1].gives) if filters else (response.takes, response.gives)
    return Verdict(tuple(faults), *ends, response.has_polynomial)


def _numbering(response: Response) -> Iterator[Fault]:
    numbers = tuple(stage.number for stage in response.stages)
    if not _runs_from(numbers, 1):
        first = next(at for at, each in enumerate(numbers) if number(each) != at + 1)
        yield Fault("401", f"the stages are numbered {_listed(numbers)}", first)
    for at, stage in enumerate(response.stages):
        for kind, own, others in (
            ("zeros", stage.zero_numbers, stage.pole_numbers),
            ("poles", stage.pole_numbers, stage.zero_numbers),
        ):
            if any(own) and not _runs_from(own, 0):
                words = f"the {kind} of {response.name(at)} are numbered {_listed(own)}"
                # Several data centres' own servers number the two lists as one.
                goes_on = _runs_from(others + own, 0)
                yield Fault("417", f"{words}, not from 0", at, "warning" if goes_on else None)


def _runs_from(numbers: tuple[str | None, ...], first: int) -> bool:
    return all(number(each) == expected for expected, each in enumerate(numbers, first))


def _listed(numbers: tuple[str | None, ...]) -> str:
    listed = ["?" if math.isnan(number(each)) else f"{number(each):g}" for each in numbers]
    return ", ".join(listed[:_MOST_LISTED]) + "…" * (len(listed) > _MOST_LISTED)


def _units(response: Response) -> Iterator[Fault]:
    """A stage that is only a gain has no units, and is passed over."""
    filters = [(at, stage) for at, stage in enumerate(response.stages) if stage.filter]
    named = (
        (f"{response.name(at)}'s {side} unit", unit, at)
        for at, stage in filters
        for side, unit in (("input", stage.takes), ("output", stage.gives))
    )
    yield from unit_faults("402", named)
    for (earlier, before), (at, stage) in pairwise(filters):
        if before.gives and stage.takes and not is_same_unit(before.gives, stage.takes):
            given = f"{response.name(earlier)} gives {shown(before.gives)}"
            yield Fault("403", f"{response.name(at)} takes {shown(stage.takes)}, but {given}", at)
    for at, stage in filters[-1:]:
        if stage.gives and not is_count(stage.gives):
            words = f"the response ends with {response.name(at)} in {shown(stage.gives)}"
            yield Fault("406", f"{words}, not in counts", at)


def _make_up(response: Response) -> Iterator[Fault]:
    kinds = [stage.filter for stage in response.stages]
    if set(kinds) == {"list"}:
        yield Fault("405", f"{response.name(0)} is a response list, and no other kind follows", 0)
    if "polynomial" in kinds:
        at = kinds.index("polynomial")
        words = f"{response.name(at)} is a polynomial, but the response has"
        if not response.has_polynomial:
            yield Fault("415", f"{words} no overall polynomial", at)
        elif response.sensitivity:
            yield Fault("415", f"{words} an overall sensitivity beside its polynomial", at)
    elif not response.sensitivity and response.stages:
        yield Fault("416", "the response has no overall sensitivity")


def _sensitivity(response: Response, rate_hz: float | None) -> Iterator[Fault]:
    if not (stated := response.sensitivity):
        return
    at_hz = stated.frequency_hz.value
    if not stated.size.value > 0:
        yield Fault("410", f"the sensitivity is {stated.size}, and must be above 0")
    if math.isnan(at_hz):
        yield Fault("411", f"the sensitivity's frequency is {stated.frequency_hz}")
    elif rate_hz and at_hz >= rate_hz / 2 > 0:
        words = f"the sensitivity is stated at {at_hz:g} Hz"
        yield Fault("411", f"{words}, and the Nyquist frequency is {rate_hz / 2:g} Hz")
    gains = [s.gain for s in response.stages if s.gain and s.gain.frequency_hz.value == at_hz]
    if gains and len(gains) == len(response.stages):
        product = math.prod(gain.size.value for gain in gains)
        ratio = abs(product / stated.size.value) if stated.size.value else math.nan
        if ratio and abs(ratio - 1) > GAIN_TOLERANCE:
            words = f"the sensitivity is {stated.size}, but the stages' gains multiply to"
            yield Fault("412", f"{words} {product:.7g}, {ratio:.4g} times as much")


def _gains(response: Response) -> Iterator[Fault]:
    overall = response.sensitivity
    for at, stage in enumerate(response.stages):
        name, gain = response.name(at), stage.gain
        if gain is None and stage.filter != "polynomial":
            yield Fault("413", f"{name} has no gain", at)
        if gain and not gain.size.value > 0:
            yield Fault("413", f"{name}'s gain is {gain.size}, and must be above 0", at)
        if gain and math.isnan(gain.frequency_hz.value):
            yield Fault("413", f"the frequency of {name}'s gain is {gain.frequency_hz}", at)
        if 0 in stage.zeros and stage.domain != "digital":
            for what, stated in (("its gain", gain), ("the sensitivity", overall)):
                if stated and stated.frequency_hz.value == 0:
                    words = f"{name} has a zero at the origin, but {what} is stated at 0 Hz"
                    yield Fault("414", words, at)


def _decimations(response: Response) -> Iterator[Fault]:
    if not any(stage.decimation for stage in response.stages):
        lacks = "no stage has a decimation" if response.stages else "the response has no stages"
        yield Fault("420", lacks)
    for at, stage in enumerate(response.stages):
        name = response.name(at)
        parts = {"decimation": stage.decimation, "gain": stage.gain}
        if stage.domain == "digital" and (lost := [part for part in parts if not parts[part]]):
            yield Fault("404", f"{name} is digital, but has no {' and no '.join(lost)}", at)
        if not stage.decimation:
            continue
        if stage.gain and stage.filter in ("", "polynomial"):
            yield Fault("423", f"{name} has a decimation and a gain, but no filter", at)
        if stage.gives and not is_count(stage.gives):
            words = f"{name} has a decimation, but gives {shown(stage.gives)}, not counts"
            yield Fault("424", words, at)
        if stage.is_analogue:
            yield Fault("425", f"{name} is analogue, but has a decimation", at)


def _rates(response: Response, rate_hz: float | None) -> Iterator[Fault]:
    """Nothing is known of the rate after a digital stage without a decimation."""
    sampled = [
        (at, stage)
        for at, stage in enumerate(response.stages)
        if stage.decimation or stage.domain == "digital"
    ]
    for (earlier, before), (at, stage) in pairwise(sampled):
        if stage.decimation and _misses(before, stage.decimation.input_hz.value):
            words = f"{response.name(at)} takes {stage.decimation.input_hz} samples/s, but"
            yield Fault("422", f"{words} {response.name(earlier)} {_gives(before)}", at)
    for at, stage in sampled[-1:]:
        if rate_hz and _misses(stage, rate_hz):
            words = f"the channel has {rate_hz:g} samples/s, but {response.name(at)}"
            yield Fault("421", f"{words} {_gives(stage)}", at)


def _misses(stage: Stage, rate_hz: float) -> bool:
    if stage.decimation is None:
        return False
    return not math.isclose(stage.decimation.output_hz, rate_hz, rel_tol=_RATE_TOLERANCE)


def _gives(stage: Stage) -> str:
    own = stage.decimation
    assert own is not None
    rate = "no rate" if math.isnan(own.output_hz) else f"{own.output_hz:.7g}"
    return f"gives {rate}" + f": {own.input_hz} divided by {own.factor}" * (
        rate != str(own.input_hz)
    )
