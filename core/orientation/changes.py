"""Changes of angle or handedness that no epoch records."""

from dataclasses import dataclass

import numpy as np
import scipy

from core.arrays import Booleans, Floats
from core.orientation.estimator import fit_step
from core.orientation.observations import TRIAL_DEG, Observations
from core.orientation.wiring import MIRROR_EVIDENCE, find_consensus
from core.signal.angles import wrap_180
from core.signal.trace import DAY_S

_SWITCH_COST = 5.0
"""Log likelihood that a proposal must gain. It is lenient, since each is then tested."""
_LEAST_DAYS = 3
"""With agreeing events, on each side. A burst of aftershocks is not a new epoch."""
_LEAST_STEP_DEG = 8.0
_GREATEST_DOUBT = 2e-4
"""That the step has the other sign. Small, because the best of many places is tested."""


@dataclass(frozen=True)
class Change:
    last_before: float
    first_after: float
    """Origin times of the events between which the change lies."""


def find_changes(observations: Observations) -> list[Change]:
    """Propose a partition by dynamic programming, then drop its weakest cut until all hold."""
    times, index = np.unique(observations.time, return_inverse=True)
    if times.size < 2 * _LEAST_DAYS:
        return []
    each = np.hstack([observations.log_likelihoods(side) for side in (False, True)])
    fit = np.zeros((times.size, each.shape[1]))
    np.add.at(fit, index, each * observations.event_shares()[:, None])

    edges = [0, *_propose_cuts(fit), times.size]
    doubts: dict[tuple[int, ...], float] = {}
    while len(edges) > 2:
        trios = [tuple(edges[at : at + 3]) for at in range(len(edges) - 2)]
        for first, cut, last in set(trios) - doubts.keys():
            both = (index >= first) & (index < last)
            doubts[first, cut, last] = _doubt(observations.select(both), index[both] >= cut)
        weakest = max(trios, key=doubts.__getitem__)
        if doubts[weakest] <= _GREATEST_DOUBT:
            break
        edges.remove(weakest[1])
        for at in range(1, len(edges) - 1):
            edges[at] = (
                edges[at - 1] + 1 + int(np.argmax(_cut_odds(fit[edges[at - 1] : edges[at + 1]])))
            )

    changes = []
    for first, cut, last in zip(edges, edges[1:], edges[2:], strict=False):
        odds = _cut_odds(fit[first:last])
        likely = first + 1 + np.flatnonzero(odds >= odds[cut - first - 1] - np.log(20))
        # Kept to the near half of each side, so that two brackets never meet.
        early = max(likely.min(), (first + cut) // 2 + 1)
        late = min(likely.max(), max(cut, (cut + last) // 2 - 1))
        changes.append(Change(float(times[min(early, cut) - 1]), float(times[late])))
    return changes


def _propose_cuts(fit: Floats) -> list[int]:
    """Viterbi's path through the states (handedness, azimuth), with a cost for each switch."""
    entry = np.repeat([0.0, -2.0], TRIAL_DEG.size)
    score = fit[0] + entry
    leaders, switched = [], []
    for row in fit[1:]:
        leaders.append(int(np.argmax(score)))
        switch = score[leaders[-1]] - _SWITCH_COST + entry
        switched.append(switch > score)
        score = np.maximum(score, switch) + row
    state, cuts = int(np.argmax(score)), []
    for step in reversed(range(len(leaders))):
        if switched[step][state]:
            cuts.append(step + 1)
            state = leaders[step]
    return cuts[::-1]


def _cut_odds(fit: Floats) -> Floats:
    """Log evidence for one cut after each event but the last."""
    before = np.cumsum(fit, axis=0)
    logsumexp = scipy.special.logsumexp
    return logsumexp(before[:-1], axis=1) + logsumexp(before[-1] - before[:-1], axis=1)


def _doubt(observations: Observations, after: Booleans) -> float:
    """The chance that nothing changed. Over 1 where a side is too thin, the thinnest highest."""
    sides = [observations.select(~after), observations.select(after)]
    fits = [[find_consensus(side, mirrored) for mirrored in (False, True)] for side in sides]
    evidence = np.array([[consensus.log_evidence for consensus in side] for side in fits])
    evidence[:, 1] -= 1  # A tie goes to the declared wiring.
    together = evidence.sum(axis=0)
    flipped = evidence.max(axis=1).sum() - together.max() >= MIRROR_EVIDENCE
    choice = evidence.argmax(axis=1) if flipped else [int(together.argmax())] * 2
    early, late = (side[hand] for side, hand in zip(fits, choice, strict=True))

    agreeing = np.concatenate([early.agreeing, late.agreeing])
    days = [np.unique(observations.time[agreeing & s] // DAY_S).size for s in (~after, after)]
    if min(days) < _LEAST_DAYS or min(early.agreeing.mean(), late.agreeing.mean()) < 0.6:
        return 1 + 1 / min(days)
    if flipped:
        return 0.0
    offset = wrap_180(
        observations.azimuth_deg(early.mirrored)
        - np.where(after, late.azimuth_deg, early.azimuth_deg)
    )
    offset += after * wrap_180(late.azimuth_deg - early.azimuth_deg)
    step = fit_step(observations.select(agreeing), offset[agreeing], after[agreeing])
    if abs(step.mean) < _LEAST_STEP_DEG:
        return 1.0
    return min(step.below(0), 1 - step.below(0))
