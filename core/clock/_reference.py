"""A pair's reference, which is a stack of its aligned correlations, and each step against it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import scipy

from core.arrays import Floats
from core.clock._correlation import Correlation, stack
from core.clock._matching import NOTHING_SHARED, Match, Octaves, match
from core.errors import NotComputable

_SEEDS = 3
_ENOUGH_STEPS = 6
"""Among fewer, one that straddles a jump would weigh too much, so their parts are stacked."""
_APART, _LEAST_JUMP_S = 3.5, 0.02


@dataclass(frozen=True)
class Reference:
    correlation: Correlation
    matches: Mapping[int, Match]
    """Of the correlations that it was made from, each against the others. Some may be missing."""


@dataclass(frozen=True)
class Jump:
    """Within a step."""

    time: float
    size_s: float
    before: Match


@dataclass(frozen=True)
class Shift:
    """Of one step."""

    start: float
    match: Match
    """That holds for most of it."""
    jump: Jump | None = None


def choose_reference(steps: Sequence[Sequence[Correlation]], distance_km: float) -> Correlation:
    """From steps in order of time, each given as its parts."""
    whole, parts = [stack(each) for each in steps], [part for each in steps for part in each]
    if len(steps) < min(_ENOUGH_STEPS, len(parts)):
        with suppress(NotComputable):
            found = build_reference(parts, distance_km)
            if len(found.matches) >= 0.7 * len(parts) or len(steps) == 1:
                return found.correlation
    if len(steps) == 1:
        raise NotComputable(NOTHING_SHARED)
    return build_reference(whole, distance_km).correlation


def measure_step(reference: Octaves, start: float, parts: Sequence[Correlation]) -> Shift:
    """The parts show whether a clock jumped within the step. Their stack is the better measure."""

    def measure(correlation: Correlation) -> Match:
        return match(reference, Octaves(correlation, reference.distance_km))

    matches = {}
    for at, part in enumerate(parts if len(parts) > 1 else ()):
        with suppress(NotComputable):
            matches[at] = measure(part)
    # The later wins a tie.
    groups = (
        [at for at in matches if agree(matches[at], one)] for one in reversed(matches.values())
    )
    most = max(groups, key=len, default=[])
    if len(most) == len(matches):
        try:
            return Shift(start, measure(stack(parts)))
        except NotComputable:
            if len(matches) < 2:
                raise
            return Shift(start, mean_of(list(matches.values())))
    usual = mean_of([matches[at] for at in most])
    with suppress(NotComputable):
        usual = measure(stack([parts[at] for at in most]))
    first = next(iter(matches.values()))
    changed = next((at for at in matches if not agree(matches[at], first)), max(matches))
    size_s = max(abs(each.shift_s - usual.shift_s) for each in matches.values())
    before = mean_of([each for at, each in matches.items() if at < changed])
    return Shift(start, usual, Jump(parts[changed].start, size_s, before))


def build_reference(correlations: Sequence[Correlation], distance_km: float) -> Reference:
    """The earliest that is like the others has a shift of 0, and the right polarity."""
    if len(correlations) < 2:
        raise NotComputable("one correlation has nothing to be compared with")
    members = [Octaves(each, distance_km) for each in correlations]
    matches = _from_a_seed(members)
    if len(matches) < 2:
        # Each may be too weak to serve alone, and yet be like the stack of the others.
        matches = {at: Match(0, 0, 1) for at in range(len(members)) if _alike(members, at, 0)}
    for _ in range(2):
        if len(matches) < 2:
            break
        before, matches = matches, _against_the_others(members, matches)
        if matches.keys() == before.keys():
            break
    if len(matches) < 2:
        raise NotComputable(NOTHING_SHARED)
    first, anchor = matches[min(matches)], correlations[min(matches)]
    sign = float(np.sign(first.coefficient))
    matches = {
        at: Match(each.shift_s - first.shift_s, each.sigma_s, sign * each.coefficient)
        for at, each in matches.items()
    }
    values = np.sum(list(_aligned(members, matches, anchor.centre_s).values()), axis=0)
    shared_s = sum(correlations[at].shared_s for at in matches)
    return Reference(replace(anchor, shared_s=shared_s, values=values / shared_s), matches)


def agree(one: Match, other: Match) -> bool:
    allowed_s = max(_APART * np.hypot(one.sigma_s, other.sigma_s), _LEAST_JUMP_S)
    near = abs(one.shift_s - other.shift_s) <= allowed_s
    return bool(near and one.coefficient * other.coefficient > 0)


def mean_of(matches: Sequence[Match]) -> Match:
    """Its error does not shrink, since the sources' share is common to all."""
    shift_s, sigma_s, coefficient = np.array([tuple(vars(each).values()) for each in matches]).T
    means = (np.average(each, weights=sigma_s**-2.0) for each in (shift_s, sigma_s, coefficient))
    return Match(*map(float, means))


def _alike(members: Sequence[Octaves], one: int, other: int) -> bool:
    return members[one].correlation.grid == members[other].correlation.grid


def _from_a_seed(members: Sequence[Octaves]) -> dict[int, Match]:
    """The richest correlation that most others are like. One that straddles a jump is not."""
    best: dict[int, Match] = {}
    order = sorted(range(len(members)), key=lambda at: -_richness(members[at]))
    for seed in order[:_SEEDS]:
        matches = {}
        for at, member in enumerate(members):
            with suppress(NotComputable):
                matches[at] = match(members[seed], member)
        best = max(best, matches, key=len)
        if len(best) > max(len(members) / 2, 1):
            break
    return best


def _richness(member: Octaves) -> float:
    return float(np.log(np.maximum(member.power.max(axis=1) / member.noise, 1)).sum())


def _against_the_others(
    members: Sequence[Octaves], matches: Mapping[int, Match]
) -> dict[int, Match]:
    anchor = min(matches, key=lambda at: abs(matches[at].shift_s))
    frame = members[anchor].correlation
    aligned = _aligned(members, matches, frame.centre_s)
    total, found = np.sum(list(aligned.values()), axis=0), {}
    shared_s = sum(members[at].correlation.shared_s for at in matches)
    for at, member in enumerate(members):
        others = replace(frame, values=total - aligned.get(at, 0))
        with suppress(NotComputable):
            found[at] = match(Octaves(others, member.distance_km), member)
            if at in matches:
                # Two that are measured against each other would else swap their errors.
                share = member.correlation.shared_s / shared_s
                shift_s = (1 - share) * found[at].shift_s + share * matches[at].shift_s
                found[at] = replace(found[at], shift_s=shift_s)
    return found


def _aligned(
    members: Sequence[Octaves], matches: Mapping[int, Match], centre_s: float
) -> dict[int, Floats]:
    """Each weighted by its length, on the lags around `centre_s`."""
    aligned = {}
    for at, found in matches.items():
        member, own = members[at], members[at].correlation
        ramp = np.exp(2j * np.pi * member.frequency_hz * (found.shift_s + centre_s - own.centre_s))
        values = scipy.fft.irfft(scipy.fft.rfft(own.values, member.size) * ramp)
        aligned[at] = values[: own.values.size] * np.sign(found.coefficient) * own.shared_s
    return aligned
