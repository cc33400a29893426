"""A station's readings, brought to one verdict for each channel and epoch."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from operator import attrgetter

from app.analyses.gain.inputs import recorded_epochs
from app.analyses.gain.levels import restatement
from app.model.gain_readings import GainReadings
from app.model.holdings import ChannelEpoch, Holdings
from app.model.layout import layout_at, recorded_layouts
from app.model.times import ALWAYS
from core.gain._readings import Estimate, Method, Reading, change_across, estimate
from core.gain._stretches import Bracket, by_series, find_brackets, readings_within
from core.gain._verdict import (
    Limits,
    Verdict,
    by_second_sensor,
    judge_channel,
    judge_horizontals,
    judge_pair,
    unless_changed,
)
from core.signal.trace import DAY_S

_ACROSS_DAYS, _ACROSS_HALF = 45, 0.1
"""The longest pause across which the microseism is compared, and how well it holds over it."""
_HALF = attrgetter("half")
_AMONG: tuple[Method, ...] = ("teleseism", "microseism")


@dataclass
class Stretch:
    """A channel while neither its metadata nor any of its sensor's gains changed."""

    epoch: ChannelEpoch
    start: float
    end: float
    change: Bracket | None
    estimates: list[Estimate] = field(default_factory=list)
    """Of its own gain: one for each method, and for each second sensor."""
    declined: dict[str, str] = field(default_factory=dict)
    verdict: Verdict = field(default_factory=Verdict)


def readings_of(holdings: Holdings, taken: Sequence[GainReadings]) -> list[Reading]:
    """Restated to the responses that the metadata now gives."""
    return [each for part in taken for each in _restated(holdings, part)]


def _restated(holdings: Holdings, taken: GainReadings) -> Iterator[Reading]:
    for each in taken.readings:
        if each.channel not in taken.levels:
            yield each
            continue
        own, theirs = (
            restatement(holdings, c, each.time, taken.levels[c]) for c in (each.channel, each.other)
        )
        if own is not None and theirs is not None:
            yield replace(each, log_ratio=each.log_ratio + own - theirs)


def judge_station(
    holdings: Holdings, taken: Mapping[str, Sequence[GainReadings]], limits: Callable[[str], Limits]
) -> list[Stretch]:
    """`taken` is by sensor."""
    stretches = [s for sensor in taken for s in _judge(holdings, sensor, taken[sensor], limits)]
    for rule in (by_second_sensor, judge_pair):
        _compare_sensors(stretches, rule, limits)
    return stretches


def _compare_sensors(
    stretches: Sequence[Stretch],
    rule: Callable[[Verdict, Estimate, Verdict, Limits], Verdict],
    limits: Callable[[str], Limits],
) -> None:
    alone = [(stretch, stretch.verdict) for stretch in stretches]
    for stretch in stretches:
        for pair in (each for each in stretch.estimates if each.method == "colocated"):
            time = (pair.start + pair.end) / 2
            theirs = (
                v for s, v in alone if s.epoch.channel == pair.other and s.start <= time < s.end
            )
            known = stretch.verdict, pair, next(theirs, Verdict())
            stretch.verdict = rule(*known, limits(stretch.epoch.channel))


def _judge(
    holdings: Holdings, sensor: str, taken: Sequence[GainReadings], limits: Callable[[str], Limits]
) -> Iterator[Stretch]:
    readings = readings_of(holdings, taken)
    layouts = recorded_layouts(holdings, sensor)
    before: dict[str, tuple[Stretch, Reading]] = {}
    for stretches in _stretches(holdings, sensor, readings):
        start, end = stretches[0].start, stretches[0].end
        series = by_series(readings_within(readings, start, end))
        own = {stretch.epoch.channel: stretch for stretch in stretches}
        among = {}
        for (channel, method, measure, _), each in series.items():
            if measure != "gain":
                among[method, measure] = estimate(each)
            elif channel in own:
                own[channel].estimates.append(estimate(each))
        for channel, stretch in own.items():
            noise = series.get((channel, "microseism", "gain", ""))
            if noise and channel in before:
                _compare_epochs(*before[channel], stretch, noise[0])
            usable = [each for each in stretch.estimates if each.method != "colocated"]
            stretch.verdict = judge_channel(usable, limits(channel))
            before |= {channel: (stretch, noise[-1])} if noise else {}
        layout = layout_at(layouts, start)
        three = [own[e.channel] for e in layout.components if e.channel in own] if layout else []
        if len(three) == 3:
            _tie_horizontals(three, among, limits(three[1].epoch.channel))
        for (channel, _, measure, other), each in series.items():
            named = [channel, other] if measure == "second_over_first" else [channel]
            usual = [e for key, e in among.items() if key[1] == measure] or [estimate(each)]
            for stretch in (own[name] for name in named if name in own):
                stretch.verdict = unless_changed(stretch.verdict, usual, each[-1], limits(channel))
        for stretch in stretches:
            stretch.declined = _declined(taken, stretch)
        yield from stretches


def _stretches(
    holdings: Holdings, sensor: str, readings: Sequence[Reading]
) -> Iterator[list[Stretch]]:
    """Those of each span, for all its channels with data."""
    epochs = recorded_epochs(holdings, sensor, ALWAYS)
    for start, end in pairwise(sorted({time for e in epochs for time in (e.start, e.end)})):
        current = recorded_epochs(holdings, sensor, (start, end))
        changes = find_brackets(readings_within(readings, start, end))
        changes = [each for each in changes if start < each.middle < end]
        spans = pairwise([start, *(each.middle for each in changes), end])
        for span, change in zip(spans, [None, *changes], strict=True) if current else ():
            yield [Stretch(epoch, *span, change) for epoch in current]


def _compare_epochs(earlier: Stretch, last: Reading, stretch: Stretch, first: Reading) -> None:
    """A gain mistyped in a new epoch makes the microseism jump, and no step in the counts."""
    old, new = earlier.epoch, stretch.epoch
    stayed = old != new and (old.place, old.depth_m) == (new.place, new.depth_m)
    change = change_across(last, first)
    if not stayed or change is None or first.start - last.end > _ACROSS_DAYS * DAY_S:
        return
    known = earlier.verdict
    if known.is_wrong and known.cause != "gain":
        return
    at = next(at for at, each in enumerate(stretch.estimates) if each.method == "microseism")
    across = replace(stretch.estimates[at], log_ratio=change, half=_ACROSS_HALF, across_epochs=True)
    if known.estimate and known.status != "unknown":
        stretch.estimates[at] = across.plus(known.estimate.log_ratio, known.estimate.half)
    elif (
        not across.admits()
        and len(stretch.estimates) == 1
        and abs(first.log_ratio) > abs(last.log_ratio)
    ):
        stretch.estimates[at] = across  # The epoch nearer to the neighbours is taken as right.


def _tie_horizontals(
    three: Sequence[Stretch], among: Mapping[tuple[str, str], Estimate], limits: Limits
) -> None:
    vertical, first, second = three
    balances = [among[key] for m in _AMONG if (key := (m, "second_over_first")) in among]
    radials = [among[key] for m in _AMONG if (key := (m, "first_over_vertical")) in among]
    known = vertical.verdict.estimate if vertical.verdict.status != "unknown" else None
    for radial in radials:
        base = next((e for e in vertical.estimates if e.method == radial.method), known)
        if balance := among.get((radial.method, "second_over_first")):
            whole = radial.plus(base.log_ratio, base.half) if base else radial
            first.estimates.append(whole)
            second.estimates.append(whole.plus(balance.log_ratio, 0))
    if balances:
        surest = min(balances, key=_HALF), min(radials, key=_HALF, default=None)
        verdicts = judge_horizontals(vertical.verdict, *surest, limits)
        for stretch, verdict in zip((first, second), verdicts, strict=True):
            if verdict.status != "unknown":
                stretch.verdict = verdict
            elif stretch.verdict.estimate is None:
                own = (each for each in stretch.estimates if each.method in _AMONG)
                stretch.verdict = Verdict("unknown", min(own, key=_HALF, default=None))
        if first.verdict.cause == "either" and first.verdict.estimate:
            against = replace(first.verdict.estimate, other=second.epoch.channel)
            first.verdict = replace(first.verdict, estimate=against)


def _declined(taken: Sequence[GainReadings], stretch: Stretch) -> dict[str, str]:
    """The commonest reason of each method that gave nothing."""
    reasons: dict[str, Counter[str]] = defaultdict(Counter)
    measured = {each.method for each in stretch.estimates}
    for part in (p for p in taken if p.start < stretch.end and p.end > stretch.start):
        for channel, method, why in part.declined:
            if channel == stretch.epoch.channel and method not in measured:
                reasons[method][why] += 1
    return {method: counts.most_common(1)[0][0] for method, counts in sorted(reasons.items())}
