"""Faults of the metadata, where there are data that depend on it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

from app.analyses.instruments import load_instrument
from app.findings import panels, plots
from app.findings.context import Station
from app.findings.kind import Advice, Case, Kind
from app.findings.wording import Fault
from app.model.codes import sensor_of
from app.model.findings import Diagnosis, Evidence, Role, Severity
from app.model.flaws import Flaw, flaws_of
from app.model.holdings import BrokenRule, ChannelEpoch, Span
from app.model.rules import OF_RESULTS
from core.errors import NotComputable
from core.metrics.coverage import Interval


@dataclass(frozen=True)
class Flaws:
    each: tuple[Flaw, ...]


_SLIVER_S = 60.0
"""Epochs and files often disagree by seconds about where they begin."""
_MOST_SENTENCES = 3
_ADVICE: dict[str, tuple[Severity, str]] = {
    "missing": ("warning", "Add StationXML or RESP that covers these data."),
    "conflict": ("warning", "Close the earlier epoch where the later one begins."),
    "rate": (
        "warning",
        "Correct the rate in the metadata, and check that the response's filters fit it.",
    ),
    "response": ("warning", "Correct the response in the metadata."),
    "value": ("warning", "Correct the value in the metadata."),
    "unused value": ("info", "Correct the value in the metadata, since other programs refuse it."),
    "doubtful response": ("info", "Check the response against the instrument's data sheet."),
    "no response": ("info", "Add StationXML at response level, or RESP."),
    "no stages": ("info", "Add the full response, which gives noise at all periods."),
}


class Metadata(Kind[Flaws]):
    name, title, depth, at_desk, view = "metadata", "Metadata", 200, True, "noise"
    check = "The metadata covers the data and is consistent"
    raised_by = (
        "None for recorded data, overlapping epochs, a wrong sampling rate, a bad value, a"
        " channel far from its station, an inconsistent or unstable response"
    )

    def find(self, station: Station, channel: str) -> Iterator[Case[Flaws]]:
        lasting: dict[tuple[str, Flaws], Case[Flaws]] = {}
        broken = [
            b for b in station.holdings.broken_rules(station.id, OF_RESULTS) if b.id == channel
        ]
        for first, last, epoch, spans in _recorded_stretches(station, channel):
            found: dict[str, list[Flaw]] = defaultdict(list)
            for detail, words in _faults(station, epoch, spans):
                found[detail].append(Flaw("", words))
            for flaw in flaws_of(epoch.flaws) if epoch and not epoch.conflict else ():
                found[_detail(flaw)].append(flaw)
            is_flawed = "response" in found
            for each in _of_its_response(broken, epoch) if epoch and not epoch.conflict else ():
                flaw = Flaw(each.where, each.words).within(PurePath(each.path).name)
                if each.rule == "stability":
                    found["response"].append(flaw)
                elif not is_flawed:
                    found["doubtful response"].append(flaw)
            faults = [(detail, Flaws(tuple(each))) for detail, each in found.items()]
            for key in lasting.keys() - set(faults):
                yield replace(lasting.pop(key), end=first)
            for key in faults:
                begun = lasting.get(key) or Case(channel, key[1], first, None, last, key[0])
                lasting[key] = replace(begun, last_seen=last)
        yield from lasting.values()

    def is_mended(self, station: Station, found: Diagnosis, vanished: bool) -> bool:
        return True

    def describe(self, fault: Fault[Flaws]) -> Advice:
        severity, action = _ADVICE[fault.first.detail]
        places: dict[str, list[str]] = defaultdict(list)
        for flaw in (flaw for case in fault.cases for flaw in case.evidence.each):
            places[flaw.words] += [flaw.where] * bool(flaw.where)
        sentences = [
            words + f" ({'; '.join(where[:_MOST_SENTENCES])})" * bool(where)
            for words, where in places.items()
        ]
        more = len(sentences) - _MOST_SENTENCES
        words = "; also, ".join(sentences[:_MOST_SENTENCES]) + f"; and {more} more" * (more > 0)
        return Advice(severity, f"{fault.who}: {words}.", action)

    def plot(self, fault: Fault[Flaws]) -> Evidence:
        channel = fault.first.channel
        covered = fault.station.covered(channel)
        first, last = covered[0][0], covered[-1][1]
        seen = (last - first) / 300
        declared = [(max(e.start, first), min(e.end, last)) for e in fault.station.epochs(channel)]
        rows: list[tuple[str, Sequence[Interval], Role]] = [
            ("Recorded", panels.widened(covered, seen), "sound"),
            ("In the metadata", [(a, b) for a, b in declared if a < b], "model"),
            ("At fault", [(fault.first.start, fault.first.last_seen)], "fault"),
        ]
        caption = "When there are data, when an epoch covers them, and when this finding holds."
        course = plots.metric_course(fault, "percent_availability")
        return course.beside([panels.timeline(first, rows, caption)])


def _recorded_stretches(
    station: Station, channel: str
) -> Iterator[tuple[float, float, ChannelEpoch | None, list[Span]]]:
    """The first and last data of each epoch, and of the time between epochs."""
    index, epochs = station.holdings.spans(sensor_of(channel)), station.epochs(channel)
    covered = station.covered(channel)
    edges = [-math.inf, *(time for e in epochs for time in (e.start, e.end)), math.inf]
    stretches: list[tuple[float, float, ChannelEpoch | None]] = [
        (e.start, e.end, e) for e in epochs
    ]
    stretches += [(start, end, None) for start, end in zip(edges[::2], edges[1::2], strict=True)]
    for start, end, epoch in sorted(stretches, key=lambda stretch: stretch[:2]):
        if start < end and (spans := index.within(start, end, channel)):
            first, last = max(start, spans[0].start), min(end, max(s.end for s in spans))
            if last - first >= min(_SLIVER_S, 0.5 * (covered[-1][1] - covered[0][0])):
                yield first, last, epoch, spans


def _faults(
    station: Station, epoch: ChannelEpoch | None, spans: list[Span]
) -> Iterator[tuple[str, str]]:
    if epoch is None:
        yield "missing", "there are data, but no metadata"
        return
    if epoch.conflict:
        yield "conflict", epoch.conflict
        return
    rate_hz = max(spans, key=lambda span: span.end - span.start).rate_hz
    if epoch.rate_hz and abs(rate_hz / epoch.rate_hz - 1) > 0.01:
        yield (
            "rate",
            f"the data have {rate_hz:.5g} samples/s, and the metadata says {epoch.rate_hz:g}",
        )
    if not any(flaw.of_response for flaw in flaws_of(epoch.flaws)):
        yield from _faults_of_response(station, epoch)


def _of_its_response(broken: Sequence[BrokenRule], epoch: ChannelEpoch) -> Iterable[BrokenRule]:
    """One for each rule."""
    own = (each for each in broken if each.response and each.response == epoch.response)
    return {b.rule: b for b in own if b.start < epoch.end and b.end > epoch.start}.values()


def _detail(flaw: Flaw) -> str:
    return "response" if flaw.of_response else "unused value" if flaw.harmless else "value"


def _faults_of_response(station: Station, epoch: ChannelEpoch) -> Iterator[tuple[str, str]]:
    if epoch.response is None:
        yield "no response", "there is no response, so noise cannot be measured"
        return
    try:
        instrument = load_instrument(station.holdings.response(epoch.response))
        yield from (("response", flaw) for flaw in instrument.flaws)
        if not instrument.has_stages:
            yield "no stages", "the response has a sensitivity but no stages"
    except NotComputable as error:
        yield "response", str(error)


KIND = Metadata()
