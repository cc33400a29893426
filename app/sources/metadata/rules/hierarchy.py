"""Networks, stations and channels: their codes and epochs, and one row for each broken rule."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from app.model.codes import channel_id
from app.model.holdings import BrokenRule, RuleSeverity
from app.model.rules import RULES, brief_time
from app.sources.metadata.inventories import SIMULATED_MARK, open_ended
from app.sources.metadata.rules.channels import channel_faults
from app.sources.metadata.rules.parts import Entry, Fault, Invalid, Network
from app.sources.metadata.values import LONG_AGO, NEVER, read_value
from app.sources.metadata.written import WrittenStation, WrittenValue, plain_time, shown
from core.errors import BadInput

Item = WrittenStation | Network | Invalid
_CODES = {
    "101": ("network", "[A-Z0-9]{1,2}", "1 or 2"),
    "201": ("station", "[A-Z0-9]{1,5}", "1 to 5"),
    "301": ("channel", "[A-Z0-9]{3}", "3"),
    "302": ("location", "[A-Z0-9]{0,2}| {1,2}|--", "up to 2"),
}
_MOST_TOLD = 3


@dataclass
class _Epoch:
    """Of a network, a station or a channel, with what is wrong in it."""

    id: str
    where: str
    start: float = -math.inf
    end: float = math.inf
    written_end: float = math.inf
    """Finite also where a distant year stands for none."""
    is_dated: bool = True
    """False where its dates are at fault, so that no other rule is told because of them."""
    faults: list[Fault] = field(default_factory=list)
    invalid: Sequence[Fault] = ()

    def __str__(self) -> str:
        start = f"from {brief_time(self.start)}" if math.isfinite(self.start) else "with no start"
        end = self.written_end
        return start + (f" to {brief_time(end)}" if math.isfinite(end) else " with no end")


def broken_rules(items: Iterable[Item], format: str) -> Iterator[BrokenRule]:
    stations: list[_Epoch] = []
    invalid: list[Fault] = []
    for item in items:
        if isinstance(item, Invalid):
            invalid += item.faults
            continue
        if isinstance(item, Network):
            own = _epoch(_id(item.code), item.where, item.values, "110")
            own.faults += _code("101", item.code, item.where)
            _compare(stations, own, "network", "111", "112")
            ended, stations, description = [own, *stations], [], item.description
        else:
            own, ended = _station(item, format)
            stations.append(own)
            description = item.network_description
        own.invalid, invalid = [*own.invalid, *invalid], []
        for epoch in ended:
            yield from _rows(epoch, description.startswith(SIMULATED_MARK))
    for epoch in (*stations, _Epoch("", "", invalid=invalid)):
        yield from _rows(epoch, False)


def whole_file(words: str) -> BrokenRule:
    return BrokenRule("", -math.inf, math.inf, "schema", "error", "", words.replace("\0", ""))


def with_networks(stations: Iterable[WrittenStation | BadInput]) -> Iterator[Item]:
    """For the formats whose readers give only stations."""
    networks: dict[tuple[str | None, ...], list[WrittenStation]] = defaultdict(list)
    damaged = []
    for station in stations:
        if isinstance(station, BadInput):
            damaged.append(Fault("schema", str(station), ""))
        else:
            dates = _network_dates(station).values()
            networks[station.network, *(date.text for date in dates)].append(station)
    for first, *others in networks.values():
        yield from (first, *others)
        yield Network(first.where, first.network, _network_dates(first), first.network_description)
    yield Invalid(damaged)


def _network_dates(station: WrittenStation) -> dict[str, WrittenValue]:
    dates = {edge: station.values.get(f"network_{edge}") for edge in ("start", "end")}
    return {edge: date for edge, date in dates.items() if date}


def _station(station: WrittenStation, format: str) -> tuple[_Epoch, list[_Epoch]]:
    """And its channels."""
    is_bare, codes = format == "RESP", (station.network, station.code)
    own = _epoch(_id(*codes), station.where, station.values, "210", needs_start=not is_bare)
    own.faults += _code("201", station.code, station.where)
    own.is_dated &= not is_bare
    own.invalid = _bad_values(station.values, format)
    channels = []
    for entry in (each for each in station.channels if isinstance(each, Entry)):
        id = _id(*codes, entry.location or "", entry.code)
        channel = _epoch(id, entry.where, entry.values, "310", needs_start=True)
        channel.faults += _code("301", entry.code, entry.where)
        channel.faults += _code("302", entry.location, entry.where)
        channel.faults += channel_faults(entry, station, is_bare)
        channel.invalid = [*entry.invalid, *_bad_values(entry.values, format)]
        channels.append(channel)
    _compare(channels, own, "station", "211", "212")
    return own, channels


def _id(*codes: str) -> str:
    """As our readers name it, where they can."""
    try:
        return channel_id(*codes) if len(codes) == 4 else _as_written(codes)
    except BadInput:
        return _as_written(codes)


def _as_written(codes: Sequence[str]) -> str:
    return ".".join(re.sub(r"[.\0-\x1f]", "?", code.strip().upper()[:16]) for code in codes)


def _code(rule: str, code: str | None, where: str) -> list[Fault]:
    kind, pattern, length = _CODES[rule]
    if code is not None and re.fullmatch(pattern, code):
        return []
    fault = f"{shown(code)} is not {length} capitals or digits" if code else "is missing"
    return [Fault(rule, f"the {kind} code {fault}", where)]


def _bad_values(values: Mapping[str, WrittenValue], format: str) -> list[Fault]:
    """StationXML has its schema for this."""
    numbers = [name for name in values if not name.endswith(("start", "end"))]
    flaws = () if format == "StationXML" else (read_value(values, name).flaw for name in numbers)
    return [Fault("schema", flaw.words.rpartition("; ")[0], flaw.where) for flaw in flaws if flaw]


def _epoch(
    id: str, where: str, values: Mapping[str, WrittenValue], rule: str, needs_start: bool = False
) -> _Epoch:
    epoch, times = _Epoch(id, where), dict[str, float]()
    for edge in ("start", "end"):
        written = values.get(edge)
        if not (written and written.text):
            if edge == "start" and needs_start:
                epoch.faults.append(Fault(rule, "the epoch has no start", where))
        elif (time := plain_time(written.text)) is None:
            words = f"the {edge} {shown(written.text)} is not a time"
            epoch.faults.append(Fault(rule, words, written.where))
        else:
            times[edge] = time
    start, end = times.get("start", -math.inf), times.get("end", math.inf)
    if start >= end:
        dates = (shown(values[edge].text or "") for edge in ("end", "start"))
        words = "the end, {}, is not after the start, {}".format(*dates)
        epoch.faults.append(Fault(rule, words, values["end"].where))
    epoch.is_dated = not epoch.faults
    epoch.start = start if LONG_AGO < start < NEVER else -math.inf
    epoch.written_end = end if end > max(start, LONG_AGO) else math.inf
    epoch.end = open_ended(epoch.written_end)
    return epoch


def _compare(
    children: Sequence[_Epoch], parent: _Epoch, kind: str, overlap: str, within: str
) -> None:
    """Adds to the children's faults. One epoch may begin at the moment at which another ends."""
    latest: dict[str, _Epoch] = {}
    for child in sorted((each for each in children if each.is_dated), key=lambda each: each.start):
        before = latest.get(child.id)
        if before and child.start < before.end:
            at = f" at {before.where}" * bool(before.where)
            words = f"the epoch {child} overlaps the one {before}{at}"
            child.faults.append(Fault(overlap, words, child.where))
        if not before or child.end > before.end:
            latest[child.id] = child
        if parent.is_dated and (
            child.start < parent.start or child.written_end > parent.written_end
        ):
            words = f"the epoch {child} is not within its {kind}'s, {parent}"
            # Data centres' own files mix the years 2500 and 2599, both of which mean no end.
            is_real = child.start < parent.start or child.end > parent.end
            child.faults.append(Fault(within, words, child.where, None if is_real else "warning"))


def _tells_the_same(fault: Fault, invalid: Fault) -> bool:
    """Whether a rule already names the value or the code that the format complains of."""
    if fault.where != invalid.where or (fault.severity or RULES[fault.rule].severity) != "error":
        return False
    if re.search("[cC]ode' is required", invalid.words):
        return fault.words.endswith("code is missing")
    return any(quoted in fault.words for quoted in re.findall("'[^']+'", invalid.words))


def _rows(epoch: _Epoch, simulated: bool) -> Iterator[BrokenRule]:
    alike: dict[tuple[str, RuleSeverity], list[Fault]] = defaultdict(list)
    for fault in epoch.faults:
        alike[fault.rule, fault.severity or RULES[fault.rule].severity].append(fault)
    for fault in dict.fromkeys(epoch.invalid):
        if not any(_tells_the_same(each, fault) for each in epoch.faults):
            alike["schema", "error"].append(fault)
    for (rule, severity), (first, *others) in alike.items():
        words = [first.words]
        for fault in others[: _MOST_TOLD - 1]:
            words.append(f"at {fault.where}, " * (fault.where != first.where) + fault.words)
        if len(others) >= _MOST_TOLD:
            words.append(f"and {len(others) + 1 - _MOST_TOLD} more")
        text, where = "; ".join(words).replace("\0", ""), str(first.where)
        yield BrokenRule(epoch.id, epoch.start, epoch.end, rule, severity, where, text, simulated)
