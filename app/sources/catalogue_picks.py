"""The P and S picks that analysts put in a catalogue."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from lxml import etree

from app.model.holdings import CataloguePick
from app.model.times import parse_time
from core.errors import BadInput
from core.local.picks import Phase
from core.signal.trace import DAY_S

_LATEST_S = 240.0
"""After the origin. Later picks lie beyond the reach of any group."""
_WAVES: tuple[Phase, ...] = ("P", "S")
_PHASES = {f"{wave}{path}": wave for wave in _WAVES for path in ("", "g", "n", "b", "*", "1")}
_PHASES |= {name.upper(): wave for name, wave in _PHASES.items()} | {w.lower(): w for w in _WAVES}

_Named = tuple[str, str, str, float]
"""Network, station, phase and time."""


def quakeml_picks(
    event: etree._Element, origin: etree._Element, origin_time: float
) -> tuple[CataloguePick, ...]:
    """A pick that does not say who made it counts, unless its origin is automatic."""
    phases = {_text(a, "pickID"): _text(a, "phase") for a in origin.iterfind("{*}arrival")}
    named = []
    for pick in event.iterfind("{*}pick"):
        mode = _text(pick, "evaluationMode") or _text(origin, "evaluationMode")
        stream, name = pick.find("{*}waveformID"), pick.get("publicID")
        # Where the origin lists its arrivals, the other picks are earlier attempts.
        used = name in phases or not phases
        if stream is None or not used or mode == "automatic":
            continue
        if _text(pick, "evaluationStatus") != "rejected":
            with suppress(BadInput):
                time = parse_time(_text(pick, "time/{*}value"))
                codes = stream.get("networkCode", ""), stream.get("stationCode", "")
                named.append((*codes, phases.get(name) or _text(pick, "phaseHint"), time))
    return _first_arrivals(named, origin_time)


def nordic_picks(lines: Sequence[str], origin_time: float) -> tuple[CataloguePick, ...]:
    """From an event's lines of 80 columns, in the old format or that of SEISAN 12."""
    return _first_arrivals(_nordic(lines, origin_time), origin_time)


def _nordic(lines: Sequence[str], origin_time: float) -> Iterator[_Named]:
    new = any(line.startswith(" STAT COM NTLO") for line in lines)
    for line in (line for line in lines[1:] if line[79] in " 4"):
        if new:
            network, phase, marks, clock = line[10:12], line[16:24], line[24:26], line[26:37]
        else:
            network, phase, marks, clock = "", line[10:14], line[14:16], line[18:29]
        if marks[0] == "4" or marks[1] == "A":  # Without weight, or automatic.
            continue
        with suppress(ValueError):
            seconds = 3600 * int(clock[:2]) + 60 * int(clock[2:4]) + float(clock[4:])
            # The lines give no date, and may lie past midnight.
            time = origin_time + (seconds - origin_time + DAY_S / 2) % DAY_S - DAY_S / 2
            yield network.strip(), line[1:6].strip(), phase.strip(), time


def _first_arrivals(named: Iterable[_Named], origin_time: float) -> tuple[CataloguePick, ...]:
    first = {}
    for network, station, phase, time in sorted(named, key=lambda each: -each[3]):
        plain = station.isprintable() and network.isprintable()
        if station and plain and phase in _PHASES and -5 < time - origin_time < _LATEST_S:
            first[network.strip(), station.strip(), _PHASES[phase]] = round(time, 4)
    return tuple(CataloguePick(*key, time) for key, time in sorted(first.items()))


def _text(element: etree._Element, path: str) -> str:
    return (element.findtext(f"{{*}}{path}") or "").strip()
