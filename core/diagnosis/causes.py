"""One cause, one finding: episodes that follow from another are dropped, and those that a
station's channels share are joined."""

import math
from collections.abc import Sequence

from core.diagnosis.history import Episode, Kind
from core.signal.trace import DAY_S

_AMPLITUDE: tuple[Kind, ...] = ("dead", "gain_step", "wrong_response")
_FOLLOWS_FROM: dict[Kind, tuple[Kind, ...]] = {
    "hv_change": (*_AMPLITUDE, "noise_increase", "spikes", "clipping", "mass_drift", "wiring"),
    "misorientation": (*_AMPLITUDE, "wiring"),
    "wiring": ("dead", "clock_offset"),
    "poor_clock": ("clock_offset",),
    "wrong_response": ("dead", "gain_step"),
}


def group_by_cause(episodes: Sequence[Episode]) -> list[list[Episode]]:
    groups: list[list[Episode]] = []
    for episode in sorted(episodes, key=lambda each: (each.start, each.channel)):
        if any(_explains(other, episode) for other in episodes):
            continue
        group = next((group for group in reversed(groups) if _same_cause(group, episode)), None)
        if group is None:
            groups.append([episode])
        else:
            group.append(episode)
    return groups


def _explains(cause: Episode, effect: Episode) -> bool:
    """It must be on the same sensor, or a pair at the site, and cover most of the effect's time."""
    kind, detail = effect.symptom.kind, effect.symptom.detail
    if _is_onset(cause, effect):
        return True
    if cause.symptom.kind not in _FOLLOWS_FROM.get(kind, ()):
        return False
    if kind == "wrong_response" and detail != "pair" and cause.channel != effect.channel:
        return False
    if cause.channel[:-1] != effect.channel[:-1] and detail != "pair" and kind != "poor_clock":
        return False
    end = min(cause.end or math.inf, effect.last_seen)
    return end - max(cause.start - DAY_S, effect.start) >= 0.5 * (effect.last_seen - effect.start)


def _is_onset(cause: Episode, effect: Episode) -> bool:
    """The day on which a fault begins is half sound, and may look like a milder one."""
    return (
        cause.channel == effect.channel
        and cause.symptom.kind in _AMPLITUDE
        and effect.symptom.kind == "noise_increase"
        and effect.end == cause.start
        and effect.symptom.figures["days"] == 1
    )


def _same_cause(group: Sequence[Episode], episode: Episode) -> bool:
    first, symptom = group[0], episode.symptom
    return (
        (first.symptom.kind, first.symptom.detail) == (symptom.kind, symptom.detail)
        and (first.start == episode.start or episode.start - first.start <= 1.5 * DAY_S)
        and all(each.channel != episode.channel for each in group)
        and symptom.kind not in ("misorientation", "wiring")
    )
