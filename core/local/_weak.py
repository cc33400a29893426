"""Picks at weak onsets, and where the event or other stations say that an onset must be."""

from dataclasses import dataclass, replace

import numpy as np

from core.local._onsets import time_onset
from core.local._pulses import without_pulses
from core.local._salience import Onset, Salience, Span
from core.local.picks import Phase, Pick, Picked
from core.local.series import band_pass, is_glitch, live_part
from core.signal.components import Motion

FAINT = 4.0
"""Standard deviations. Quiet noise seldom reaches it within a few seconds; traffic often does."""
_SURE = 15.0
_LEAST_UNCERTAINTY_S = 0.08
_S_SLACK_S, _S_SLACK = 0.4, 0.12
"""Of S against the time that P and the origin give it, and as a share of its travel time."""


@dataclass(frozen=True)
class Expected:
    origin: float
    p_span: Span
    vp_vs: float

    def is_met_by(self, picked: Picked) -> bool:
        p, s = picked.of("P"), picked.of("S")
        return _inside(p, self.p_span) if p else bool(s and _inside(s, self.s_span(None)))

    def s_span(self, p: Pick | None) -> Span:
        """By Wadati's rule, which needs no distance."""
        first, last = (
            self.vp_vs * (time - self.origin) for time in ((p.time,) * 2 if p else self.p_span)
        )
        early = self.origin + first * (1 - _S_SLACK) - _S_SLACK_S
        late = self.origin + last * (1 + _S_SLACK) + _S_SLACK_S
        return max(early, p.time + 0.3) if p else early, late


def time_weak(motion: Motion, phase: Phase, onset: Onset) -> Pick | None:
    """None at a spike or a step."""
    if is_glitch(motion.cut(onset.time - 1, onset.time + 2).values):
        return None
    part = motion.cut(onset.time - 3, onset.time + max(0.4, 6 / motion.rate_hz))
    first = part.between(onset.time - max(0.5, 6 / motion.rate_hz), onset.time).start
    rows = part.values[:1] if phase == "P" else part.values[1:]
    wave = band_pass(rows, motion.rate_hz, onset.band_hz, causal=True)[:, first:]
    pick = time_onset(phase, part, wave, np.ones(len(wave)), first, onset.snr)
    if onset.sigmas >= _SURE:
        return pick
    spread_s = float(np.hypot(pick.uncertainty_s or 0, _LEAST_UNCERTAINTY_S))
    return replace(pick, uncertainty_s=spread_s, doubtful=True)


def pick_as_expected(motion: Motion, own: Picked, expected: Expected) -> Picked:
    """A clear pick before its time stays, since a wrong clock must not be picked away."""
    p, s = own.of("P"), own.of("S")
    if p and _inside(p, expected.p_span) and s and _inside(s, expected.s_span(p)):
        return own
    motion = live_part(motion)
    if own.curve is None or (p and not p.doubtful and p.time < expected.p_span[0]):
        return own
    motion = without_pulses(motion)
    salience = Salience(motion)

    def sought(phase: Phase, span: Span) -> Pick | None:
        onset = salience.strongest(phase, span)
        # The longer the span, the higher its noise reaches.
        least = FAINT + 0.5 * np.log(max((span[1] - span[0]) / 2, 1))
        return time_weak(motion, phase, onset) if onset and onset.sigmas >= least else None

    if not (p and _inside(p, expected.p_span)):
        last = min(expected.p_span[1], s.time - 0.6) if s and not p else expected.p_span[1]
        found = sought("P", (expected.p_span[0], last))
        if p and not p.doubtful and not found:
            return own
        p = found
    if not (s and _inside(s, expected.s_span(p))):
        first, last = span = expected.s_span(p)
        near = s and (not s.doubtful or _inside(s, (2 * first - last, 2 * last - first)))
        s = sought("S", span) or (s if near and p and p is own.of("P") else None)
    picks = [pick for pick in (p, s) if pick]
    return replace(own, picks=picks, reason=None) if picks else own


def _inside(pick: Pick, span: Span) -> bool:
    return span[0] <= pick.time <= span[1]
