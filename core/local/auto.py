"""The default picker: the strongest burst's P and S, and else onsets too weak to make a burst."""

from dataclasses import replace

import numpy as np

from core.local._bursts import NOTHING, pick_burst
from core.local._pulses import without_pulses
from core.local._salience import Onset, Salience
from core.local._weak import FAINT, time_weak
from core.local.picks import Phase, Pick, Picked
from core.signal.components import Motion

_BEYOND_DOUBT = {"P": 8.0, "S": 2.5}
"""Amplitude ratios at which a burst's picks get no second look."""
_ENOUGH = 9.0
"""Standard deviations, of P and S together. Real noise has far longer tails than normal noise."""
_PLAIN = 6.0
_SAME_S = 0.4


def pick_auto(motion: Motion) -> Picked:
    """`motion` has a vertical alone, or all three components."""
    # Turned to north and east, two horizontals of three levels each have nine.
    if all(
        np.unique(row).size <= most for row, most in zip(motion.values, (3, 9, 9), strict=False)
    ):
        return Picked(reason="the samples only flicker by a count, as a dead channel's do")
    motion = without_pulses(motion)
    burst = pick_burst(motion)
    strong = [(pick.snr or 0) >= _BEYOND_DOUBT[pick.phase] for pick in burst.picks]
    if burst.reason not in (None, NOTHING) or (
        strong and sum(strong) == min(len(motion.values), 2)
    ):
        return burst
    salience = Salience(motion)
    onsets = _weak_onsets(salience)
    if not onsets:
        return burst
    weak = [pick for phase, onset in onsets.items() if (pick := time_weak(motion, phase, onset))]
    picks = _chosen(burst, Picked(weak), onsets, salience)
    return replace(burst, picks=picks, reason=None) if picks else burst


def _weak_onsets(salience: Salience) -> dict[Phase, Onset]:
    if pair := salience.best_pair():
        p, s = pair
        onsets: dict[Phase, Onset] = {"P": p, "S": s}
        if s.sigmas < FAINT and salience.sigmas_at("S", p.time) > 0.8 * p.sigmas:
            # Alone, and as plain on the horizontals: S is the one that a weak event shows.
            onsets = {"S": replace(p, sigmas=max(p.sigmas, salience.sigmas_at("S", p.time)))}
    else:
        alone = salience.strongest("P", (-np.inf, np.inf))
        onsets = {"P": alone} if alone else {}
    onsets = {phase: onset for phase, onset in onsets.items() if onset.sigmas >= FAINT}
    return onsets if np.linalg.norm([each.sigmas for each in onsets.values()]) >= _ENOUGH else {}


def _chosen(
    burst: Picked, weak: Picked, onsets: dict[Phase, Onset], salience: Salience
) -> list[Pick]:
    p, s, weak_p, weak_s = burst.of("P"), burst.of("S"), weak.of("P"), weak.of("S")
    if p is None:
        return weak.picks
    s_is_plain = s is not None and salience.sigmas_at("S", s.time) >= _PLAIN
    if weak_s and abs(weak_s.time - p.time) < _SAME_S and not s_is_plain:
        has_p = "P" in onsets and onsets["P"].sigmas >= _PLAIN
        return weak.picks if has_p or (p.snr or 0) < _BEYOND_DOUBT["P"] else burst.picks
    if weak_p and abs(weak_p.time - p.time) < _SAME_S:
        if weak_s and onsets["S"].sigmas >= _PLAIN and not s_is_plain:
            ours, theirs = (
                salience.energy_after(onsets["S"], each.time) if each else 0 for each in (weak_s, s)
            )
            return [p, weak_s] if ours > theirs else burst.picks
        return burst.picks
    # A slow swell of the noise can pass for P, but has no sharp onset. An emergent P has none
    # either, and is told by the S that follows.
    is_swell = max(salience.sigmas_at(phase, p.time) for phase in ("P", "S")) < 2
    same_s = s and weak_s and abs(weak_s.time - s.time) < _SAME_S
    if is_swell and same_s and weak_p and onsets["P"].sigmas >= _ENOUGH:
        return weak.picks
    return burst.picks
