"""One verdict on a channel's gain from the methods that measured it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from core.gain._readings import Estimate, Method, Reading, estimate

Status = Literal["fault", "check", "ok", "unknown"]
Cause = Literal[
    "gain", "units", "shape", "poles", "site", "gain_or_site", "pair", "horizontals", "either"
]
"""`site`: amplification, with a sound gain. `pair`: two sensors at one site disagree.
`horizontals`: both are off against the vertical. `either`: the two horizontals differ."""

_LEAST_EVENTS = 3
_EVENTS_TO_BLAME = 5
"""Both horizontals against the vertical. That ratio scatters widely from event to event, and a
few wild ones in a row also pass for a step."""
_GROSS = 0.8
"""More than a site amplifies the microseism or a local earthquake, on average."""
_SITE = 0.25
_TIDE = math.log10(1.2)
"""Ocean loading can pass 10% on a coast."""
_LEAST_SLIP = math.log10(2)
"""A gain is right only if its interval rules this out."""
_UNITS_SLOPE, FLAT_SLOPE = 0.65, 0.35


@dataclass(frozen=True)
class Limits:
    """As log10 of a factor."""

    gain: float
    pair: float


@dataclass(frozen=True)
class Verdict:
    status: Status = "unknown"
    estimate: Estimate | None = None
    cause: Cause | None = None
    methods: tuple[Method, ...] = ()
    """Those that agree with it."""
    dissent: Estimate | None = None
    """What a method that disagrees gives."""

    @property
    def is_wrong(self) -> bool:
        return self.status in ("fault", "check")


def judge_channel(estimates: Sequence[Estimate], limits: Limits) -> Verdict:
    """By the methods that a site cannot fool. The others only confirm them, or flag the gross."""
    firm = sorted((each for each in estimates if _is_firm(each)), key=lambda each: each.half)
    if not firm:
        return _by_site_alone(estimates)
    tide = next((each for each in firm if each.method == "tide"), None)
    rest = [each for each in firm if each is not tide]
    if tide and rest and not tide.admits(rest[0].log_ratio, rest[0].half):
        return _against_tide(tide, rest, estimates, limits)
    best = _pooled(firm)
    verdict = _with_support(_by_size(best, limits), estimates)
    if tide and not rest and verdict.status == "ok" and abs(tide.log_ratio) > _TIDE:
        return replace(verdict, status="check", cause="poles")
    return verdict


def by_second_sensor(own: Verdict, pair: Estimate, theirs: Verdict, limits: Limits) -> Verdict:
    """The ratio to a second sensor is a gain once another method has measured that one."""
    known = _known_gain(theirs)
    if known is None or (own.status == "unknown" and own.dissent):
        return own
    implied = pair.plus(known.log_ratio, known.half)
    if own.estimate and own.status != "unknown":
        agrees = implied.admits(own.estimate.log_ratio, own.estimate.half)
        return replace(own, methods=(*own.methods, "colocated")) if agrees else own
    return replace(_by_size(implied, limits), methods=("colocated",))


def judge_pair(own: Verdict, pair: Estimate, theirs: Verdict, limits: Limits) -> Verdict:
    """Where two sensors differ and neither has been found wrong, both are in doubt."""
    differs = abs(pair.log_ratio) > max(limits.pair, pair.half) or _is_sloped(pair)
    if own.is_wrong or theirs.is_wrong or not differs:
        return own
    return Verdict("check", pair, "pair", ("colocated",))


def judge_horizontals(
    vertical: Verdict, balance: Estimate, first_over_vertical: Estimate | None, limits: Limits
) -> tuple[Verdict, Verdict]:
    """`balance` is the second over the first, which is known far better than either one."""
    base, unequal = _known_gain(vertical), _are_unequal(balance, limits)
    if first_over_vertical is None:
        return _either(balance) if unequal else (Verdict(), Verdict())
    over = first_over_vertical, first_over_vertical.plus(balance.log_ratio, 0)
    whole = [each.plus(base.log_ratio, base.half) if base else each for each in over]
    if unequal:
        return _one_of_two(whole[0], whole[1], balance, limits)
    if not _is_firm(first_over_vertical):
        return Verdict(), Verdict()
    mean_over, mean = (a.plus((b.log_ratio - a.log_ratio) / 2, 0) for a, b in (over, whole))
    likelier = not base or not vertical.is_wrong or abs(mean_over.log_ratio) < abs(mean.log_ratio)
    if mean_over.admits() and likelier:
        verdict = _like_vertical(vertical, mean_over)
    elif mean.admits() or abs(mean.log_ratio) <= limits.gain:
        verdict = Verdict("ok", mean, None, (mean.method,)) if base else Verdict()
    elif mean.method == "teleseism" and mean.count < _EVENTS_TO_BLAME and _is_mild(mean_over):
        verdict = Verdict("unknown", mean)
    else:
        verdict = Verdict("check", mean, "horizontals", (mean.method,))
    return verdict, verdict


def unless_changed(
    verdict: Verdict, series: Sequence[Estimate], last: Reading, limits: Limits
) -> Verdict:
    """A change too recent to be sure of still ends the claim that a gain is right.

    `series` are the estimates of what `last` has read.
    """
    if verdict.status != "ok" or last.allowance > _SITE:
        return verdict
    usual, latest = min(series, key=lambda each: each.half), estimate([last])
    if abs(latest.log_ratio - usual.log_ratio) <= max(limits.gain, latest.half):
        return verdict
    dissent = latest.plus(-usual.log_ratio, 0)
    return replace(verdict, status="unknown", cause=None, dissent=dissent)


def _known_gain(verdict: Verdict) -> Estimate | None:
    scalar = verdict.status != "unknown" and verdict.cause in (None, "site", "gain")
    return verdict.estimate if scalar else None


def _are_unequal(balance: Estimate, limits: Limits) -> bool:
    enough = balance.method != "teleseism" or balance.count >= 2
    return enough and abs(balance.log_ratio) > limits.gain and not balance.admits()


def _like_vertical(vertical: Verdict, over_vertical: Estimate) -> Verdict:
    """A sensor's channels mostly share one gain. The interval allows that they do not."""
    if vertical.estimate is None or vertical.cause == "poles":
        return Verdict()
    cause = None if vertical.cause == "site" else vertical.cause
    same = vertical.estimate.plus(0, over_vertical.half)
    return Verdict(vertical.status, same, cause, (over_vertical.method,))


def _one_of_two(
    first: Estimate, second: Estimate, balance: Estimate, limits: Limits
) -> tuple[Verdict, Verdict]:
    """One slip is likelier than two, so the horizontal that is nearer to 1 is taken as right."""
    near, far = sorted((first, second), key=lambda each: abs(each.log_ratio))
    if not near.admits():
        if not _is_firm(near):
            return _either(balance)
        one, two = (Verdict("check", e, "horizontals", (e.method,)) for e in (first, second))
        return one, two
    if far.log_ratio**2 - near.log_ratio**2 < 2 * (near.half / 2) ** 2:
        return _either(balance)
    wrong = _by_size(balance if far is second else balance.inverse(), limits)
    if balance.method == "microseism" and abs(balance.log_ratio) < 2 * balance.half:
        wrong = replace(wrong, status="check")
    wrong = replace(wrong, methods=(balance.method,))
    right = Verdict("ok", near, None, (near.method,)) if _is_firm(near) else Verdict()
    return (right, wrong) if far is second else (wrong, right)


def _either(balance: Estimate) -> tuple[Verdict, Verdict]:
    first, second = (
        Verdict("check", each, "either", (each.method,)) for each in (balance.inverse(), balance)
    )
    return first, second


def _is_firm(each: Estimate) -> bool:
    if each.method == "teleseism":
        return each.count >= _LEAST_EVENTS - (abs(each.log_ratio) > _GROSS)
    return each.method == "tide" or each.across_epochs


def _is_mild(each: Estimate) -> bool:
    return abs(each.log_ratio) <= _GROSS


def _is_sloped(each: Estimate) -> bool:
    return abs(each.slope or 0) > FLAT_SLOPE


def _is_units(each: Estimate) -> bool:
    return _UNITS_SLOPE <= abs(each.slope or 0) <= 2 - _UNITS_SLOPE


def _pooled(firm: Sequence[Estimate]) -> Estimate:
    """Of those that agree with the surest. The interval stays its own, as sites do not average."""
    agreeing = [each for each in firm if each.admits(firm[0].log_ratio, firm[0].half)]
    mean = np.average([e.log_ratio for e in agreeing], weights=[e.half**-2 for e in agreeing])
    return replace(firm[0], log_ratio=float(mean))


def _by_size(best: Estimate, limits: Limits) -> Verdict:
    size = abs(best.log_ratio)
    if _is_units(best) and best.method != "tide":
        return Verdict("fault" if size > limits.gain else "check", best, "units")
    if best.method == "tide" and best.slope:
        return Verdict("check", best, "shape")
    if size <= limits.gain:
        sure = size + best.half < max(_LEAST_SLIP, limits.gain + _TIDE)
        return Verdict("ok" if sure else "unknown", best)
    if best.admits():
        return Verdict("unknown", best)
    if _is_sloped(best):
        return Verdict("check", best, "shape")
    # Against the neighbours, only a slope tells one factor from a wrong shape.
    flat = best.slope is not None or bool(best.other)
    sure = size - best.half > limits.gain / 2 and flat
    return Verdict("fault" if sure else "check", best, "gain")


def _with_support(verdict: Verdict, estimates: Sequence[Estimate]) -> Verdict:
    """Names the methods that agree, and the site where only shorter periods are off."""
    assert verdict.estimate
    value, half = verdict.estimate.log_ratio, verdict.estimate.half
    agreeing = tuple(dict.fromkeys(e.method for e in estimates if e.admits(value, half)))
    verdict = replace(verdict, methods=agreeing)
    amplified = (e for e in estimates if not _is_firm(e) and e.method != "teleseism")
    site = max(amplified, key=lambda each: abs(each.log_ratio - value), default=None)
    if verdict.status == "ok" and site and abs(site.log_ratio - value) > _SITE and site.count > 2:
        return replace(verdict, cause="site", dissent=site)
    return verdict


def _against_tide(
    tide: Estimate, rest: Sequence[Estimate], estimates: Sequence[Estimate], limits: Limits
) -> Verdict:
    """Far below its corner T a sensor's output goes as gain × T², so the tide also sees T."""
    others = _with_support(_by_size(_pooled(rest), limits), estimates)
    if abs(tide.log_ratio) <= _TIDE and not tide.slope:
        sound = _with_support(Verdict("ok", tide), estimates)
        if others.cause == "units":
            return replace(others, status="check", cause="shape", dissent=tide)
        return replace(sound, cause="site", dissent=others.estimate) if others.is_wrong else sound
    if others.is_wrong:
        return replace(others, dissent=tide)
    return Verdict("check", tide, "poles", ("tide",), others.estimate)


def _by_site_alone(estimates: Sequence[Estimate]) -> Verdict:
    usable = [each for each in estimates if each.method != "teleseism"]
    if not usable:
        return Verdict("unknown", next(iter(estimates), None))
    best = min(usable, key=lambda each: abs(each.log_ratio))
    agreeing = tuple(e.method for e in usable if e.admits(best.log_ratio, best.half))
    enough = best.method != "magnitude" or best.count >= _LEAST_EVENTS
    if enough and abs(best.log_ratio) > max(_GROSS, 1.5 * best.half):
        return Verdict("check", best, "gain_or_site", agreeing)
    return Verdict("unknown", min(usable, key=lambda each: each.half), None, agreeing)
