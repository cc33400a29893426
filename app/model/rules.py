"""The rules that metadata must keep, and which of the broken ones still stand.

Numbered rules are those of the data centres' StationXML validator. Named ones are ours.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Literal

from app.model.codes import station_of
from app.model.epochs import POLES_AND_ZEROS
from app.model.holdings import BrokenRule, Declaration, RuleSeverity
from app.model.rows import Row, Time
from app.model.times import iso, to_optional_datetime
from core.errors import BadInput
from core.metrics.coverage import subtract

VERSION = 1
"""Raise it when a rule changes, and every file is checked again."""
_PARTIAL = ("RESP", POLES_AND_ZEROS, "station list")
FORMATS = ("StationXML", "SeisComP XML", "dataless SEED", "SEED", *_PARTIAL)
Exempt = Literal["", "health", "health and polynomials"]
_HEALTH: Exempt = "health"
_BOTH: Exempt = "health and polynomials"
_SAME_MOMENT_S = 1.5
"""Formats differ by a second about where an epoch ends."""


@dataclass(frozen=True)
class Rule:
    requires: str
    severity: RuleSeverity = "error"
    exempt: Exempt = ""
    of_response: bool = False


def _of_response(requires: str, exempt: Exempt = _HEALTH, severity: RuleSeverity = "error") -> Rule:
    return Rule(requires, severity, exempt, of_response=True)


RULES = {
    "schema": Rule("The file is valid in its format"),
    "101": Rule("A network's code is 1 or 2 capitals or digits"),
    "110": Rule("A network starts before it ends"),
    "111": Rule("A station's epochs do not overlap"),
    "112": Rule("A station's epoch lies within its network's"),
    "201": Rule("A station's code is 1 to 5 capitals or digits"),
    "210": Rule("A station has a start, before its end"),
    "211": Rule("A channel's epochs do not overlap"),
    "212": Rule("A channel's epoch lies within its station's"),
    "222": Rule("A channel stands within 1 km of its station", "warning", _HEALTH),
    "223": Rule("A channel's elevation is within 1 km of its station's", "warning", _HEALTH),
    "301": Rule("A channel's code is 3 capitals or digits"),
    "302": Rule("A location code is up to 2 capitals or digits"),
    "303": Rule("The calibration's unit is a known one"),
    "304": Rule("The sensor is described", "warning"),
    "305": Rule("A channel without a sampling rate has no response", "warning"),
    "310": Rule("A channel has a start, before its end"),
    "320": Rule("A seismic channel has an azimuth and a dip", "error", _HEALTH),
    "321": _of_response("A seismic response leads from motion to counts", severity="warning"),
    "332": Rule("A channel N lies within 5° of north or south", "warning", _HEALTH),
    "333": Rule("A channel E lies within 5° of east or west", "warning", _HEALTH),
    "334": Rule("A channel Z lies within 5° of up or down, at azimuth 0°", "warning", _HEALTH),
    "401": _of_response("Stages are numbered in order from 1"),
    "402": _of_response("The stages' units are known ones"),
    "403": _of_response("A stage takes the unit that the one before gives"),
    "404": _of_response("A digital stage has a decimation and a gain"),
    "405": _of_response("A response is more than a response list"),
    "406": _of_response("The last stage gives counts"),
    "410": _of_response("The sensitivity is positive", _BOTH),
    "411": _of_response("The sensitivity is stated below the Nyquist frequency", _BOTH, "warning"),
    "412": _of_response("Gains at the sensitivity's frequency multiply to it, within 5%", _BOTH),
    "413": _of_response("Each stage has a positive gain, and a frequency for it", _BOTH),
    "414": _of_response("With a zero at the origin, no gain is stated at 0 Hz", _BOTH),
    "415": _of_response("A polynomial stage comes with an overall polynomial"),
    "416": _of_response("Any other response has an overall sensitivity"),
    "417": _of_response("Poles and zeros are numbered in order from 0"),
    "420": _of_response("A response has a decimation", _BOTH, "warning"),
    "421": _of_response("The last decimation gives the channel's rate", _BOTH),
    "422": _of_response("A decimation takes the rate that the one before gives", _BOTH),
    "423": _of_response("A stage that decimates has a filter", _BOTH),
    "424": _of_response("A stage that decimates gives counts"),
    "425": _of_response("An analogue stage does not decimate"),
    "a0": _of_response("A0 normalizes the poles and zeros to 1, within 5%", _BOTH),
    "sensitivity": _of_response("The evaluated stages give the sensitivity, within 5%", _BOTH),
    "units": _of_response("The sensitivity takes the unit that the first stage takes", _BOTH),
    "stability": _of_response("No pole is unstable", _BOTH),
    "conjugates": _of_response("Complex poles come in conjugate pairs", _BOTH),
}
OF_RESULTS = ("stability", "a0", "406")
"""Those that can change a measurement, though the response is read and evaluated without a flaw.
An unstable pole turns the phase. The other two are often harmless, but may show a mistyped pole
or a forgotten digitizer. The rest are flaws too, or matters of form."""


class RuleRow(Row):
    rule: str
    severity: RuleSeverity
    """A lesser breach of 112, 212, 303, 402 or 417 is only a warning."""
    requires: str


class BrokenRuleRow(Row):
    """One rule that one epoch of a network, station or channel breaks, as its file is written."""

    id: str
    """Empty for a fault of the whole file."""
    rule: str
    """The number that the data centres' validator gives it, or the name of one of ours."""
    severity: RuleSeverity
    """An error under a number, or under `schema`, fails the data centres' validator."""
    message: str
    start: Time | None
    end: Time | None
    file: str
    simulated: bool

    @classmethod
    def of(cls, broken: BrokenRule) -> "BrokenRuleRow":
        file = PurePath(broken.path).name
        epoch = f"the epoch from {brief_time(broken.start)}" if math.isfinite(broken.start) else ""
        return cls(
            id=broken.id,
            rule=broken.rule,
            severity=broken.severity,
            message=f"{broken.words} ({', '.join(filter(None, (file, broken.where, epoch)))})",
            start=to_optional_datetime(broken.start),
            end=to_optional_datetime(broken.end),
            file=file,
            simulated=broken.simulated,
        )


def known_rules(text: str) -> list[str]:
    """From names separated by commas."""
    names = text.lower().replace(",", " ").split()
    if unknown := [name for name in names if name not in RULES]:
        raise BadInput(f"there is no rule {unknown[0][:40]!r}; the rules are {', '.join(RULES)}")
    return names


def brief_time(seconds: float) -> str:
    return iso(seconds).removesuffix("T00:00:00Z")


def in_order(broken: Iterable[BrokenRule]) -> list[BrokenRule]:
    return sorted(
        broken, key=lambda b: (b.id, b.start, b.severity, b.rule, b.path, b.where, b.words)
    )


def still_standing(
    broken: Iterable[BrokenRule], declarations: Iterable[Declaration], partial: Collection[str] = ()
) -> list[BrokenRule]:
    """Without those of epochs that another file supersedes.

    A station's or a network's stand until all of its channels in that file are superseded. Of the
    `partial` files, which a selection takes in part, only what is declared counts.
    """
    by_channel: dict[str, list[Declaration]] = defaultdict(list)
    within: dict[tuple[str, str], list[Declaration]] = defaultdict(list)
    for each in (each for each in declarations if each.format in FORMATS):
        by_channel[each.epoch.channel].append(each)
        for scope in _scopes(each.epoch.channel):
            within[each.path, scope].append(each)
    standing = []
    for one in broken:
        scopes = [one.id] if one.path in partial else _scopes(one.id)
        own = next((found for scope in scopes if (found := within.get((one.path, scope)))), [])
        then = [each for each in own if _overlaps(each, one.start, one.end)] or own
        of_response = RULES[one.rule].of_response
        used = [e for e in then if not _is_superseded(e, by_channel[e.epoch.channel], of_response)]
        if used and of_response and used[0].epoch.channel == one.id:
            standing.append(replace(one, response=used[0].epoch.response))
        elif used or not (own or one.path in partial):
            standing.append(one)
    return in_order(standing)


def _scopes(code: str) -> Iterator[str]:
    """From the code itself to the whole file."""
    yield from dict.fromkeys((code, station_of(code), code.partition(".")[0], ""))


def _overlaps(declaration: Declaration, start: float, end: float) -> bool:
    return min(declaration.epoch.end, end) - max(declaration.epoch.start, start) > _SAME_MOMENT_S


def _is_superseded(own: Declaration, others: Sequence[Declaration], of_response: bool) -> bool:
    """A correction may move the dates, so any overlap will do. But a response that others replace
    only for a while stays in use for the rest."""
    rivals = [
        each
        for each in others
        if (each.precedence, each.path) > (own.precedence, own.path)
        and _overlaps(each, own.epoch.start, own.epoch.end)
        and _can_replace(each, own, of_response)
    ]
    if not (rivals and of_response):
        return bool(rivals)
    left = subtract(
        [(own.epoch.start, own.epoch.end)], [(e.epoch.start, e.epoch.end) for e in rivals]
    )
    return all(end - start <= _SAME_MOMENT_S or start == -math.inf for start, end in left)


def _can_replace(rival: Declaration, own: Declaration, of_response: bool) -> bool:
    if not of_response:
        return rival.format not in _PARTIAL or rival.format == own.format
    if rival.format == POLES_AND_ZEROS != own.format:
        return False
    return rival.epoch.response_kind in ("stages", own.epoch.response_kind)
