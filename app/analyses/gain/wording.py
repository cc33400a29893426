"""A stretch's verdict as rows, with what is wrong and what to change in words."""

import math
from contextlib import suppress

from app.analyses.gain.judging import Stretch
from app.analyses.instruments import load_instrument, packed_response
from app.model.codes import channel_code, station_of, within_station
from app.model.gain import GainChange, GainRow, GainVerdictRow
from app.model.gain_readings import GainJudgement
from app.model.holdings import Holdings
from app.model.rows import significant
from app.model.times import to_datetime, to_optional_datetime
from core.errors import NotComputable
from core.gain._readings import Estimate, Method
from core.gain._slips import Slip, likely_slips
from core.gain._verdict import FLAT_SLOPE, Verdict

METHOD_NAMES: dict[Method, str] = {
    "tide": "the Earth's tide",
    "teleseism": "distant earthquakes",
    "colocated": "a second sensor",
    "microseism": "the microseism",
    "magnitude": "local magnitudes",
}
_SLOPED = " The ratio depends on the period, as with wrong poles or velocity for acceleration."
_CALIBRATE = "A calibration pulse will confirm it."


def describe(holdings: Holdings, stretch: Stretch) -> GainJudgement:
    verdict, epoch = stretch.verdict, stretch.epoch
    common = {
        "id": epoch.channel,
        "start": to_optional_datetime(stretch.start),
        "end": to_optional_datetime(stretch.end),
        "simulated": epoch.simulated,
    }
    methods = [
        GainRow.model_validate(
            common
            | _interval(each)
            | {"method": each.method, "readings": each.count, "reversed": each.reversed}
            | {"basis": _basis(each)}
        )
        for each in sorted(stretch.estimates, key=lambda e: list(METHOD_NAMES).index(e.method))
    ]
    best, scalar = verdict.estimate, verdict.cause in ("gain", "gain_or_site", "horizontals")
    slips = (
        likely_slips(best.log_ratio) if best and verdict.cause in ("gain", "either", "pair") else []
    )
    summary, action = _words(stretch, slips)
    row = GainVerdictRow.model_validate(
        common
        | (_interval(best) if best else {})
        | {
            "status": verdict.status,
            "methods": [method for method in METHOD_NAMES if method in verdict.methods],
            "cause": verdict.cause,
            "slip": " or ".join(slip.name for slip in slips) or None,
            "summary": summary,
            "action": action,
            "other": best.other if best and verdict.cause in ("pair", "either") else None,
            "in_counts": bool(best and best.in_counts),
            "reversed": any(e.reversed for e in stretch.estimates if e.method == "tide"),
            "declared_sensitivity": _declared(holdings, stretch),
            "offered_factor": _offer(best, slips) if best and scalar and epoch.response else None,
            "change": stretch.change and _change(*stretch.change),
            "not_measured": stretch.declined,
        }
    )
    return GainJudgement(row, methods)


def times(ratio: float) -> str:
    """A ratio as people write it: 0.05, 1.02, 256, 1.0e+09."""
    return f"{significant(ratio, 3):g}" if 1e-4 <= ratio < 1e5 else f"{ratio:.1e}"


def by_methods(methods: list[Method] | tuple[Method, ...]) -> str:
    names = [name for method, name in METHOD_NAMES.items() if method in methods]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def _interval(each: Estimate) -> dict[str, float]:
    logs = {"ratio": 0.0, "low": -each.half, "high": each.half}
    return {name: significant(10 ** (each.log_ratio + step)) for name, step in logs.items()}


def _change(last_before: float, first_after: float) -> GainChange:
    return GainChange(last_before=to_datetime(last_before), first_after=to_datetime(first_after))


def _declared(holdings: Holdings, stretch: Stretch) -> float | None:
    with suppress(NotComputable):
        return load_instrument(packed_response(holdings, stretch.epoch)).sensitivity
    return None


def _offer(best: Estimate, slips: list[Slip]) -> float:
    """A slip's exact factor, unless another is as likely."""
    if len(slips) == 1:
        return float(slips[0].factor ** math.copysign(1, best.log_ratio))
    return significant(10**best.log_ratio, 3)


def _basis(each: Estimate) -> str:
    other = each.other if each.method == "colocated" else channel_code(each.other)
    if each.across_epochs:
        return "the change against the neighbours since the epoch before"
    if each.other:
        return f"against {other}" + ", times that one's gain where known" * (
            each.method != "colocated"
        )
    if each.method == "tide":
        return "against the Moon and the Sun" + ", a quarter of a cycle out" * bool(each.slope)
    return "against the neighbours" + ", in counts" * each.in_counts


def _figure(each: Estimate) -> str:
    ratio, low, high = map(times, _interval(each).values())
    return f"{ratio} times ({low}–{high})"


def _words(stretch: Stretch, slips: list[Slip]) -> tuple[str, str | None]:
    verdict, best, who = (
        stretch.verdict,
        stretch.verdict.estimate,
        channel_code(stretch.epoch.channel),
    )
    if best is None:
        return f"No method has measured {who}'s gain.", None
    by = by_methods(verdict.methods or (best.method,))
    reads = f"{who} records {_figure(best)} what it should. That is by {by}."
    dissent = ""
    if verdict.dissent:
        dissent = f"By {METHOD_NAMES[verdict.dissent.method]} it is {_figure(verdict.dissent)}"
    if verdict.status == "unknown" and verdict.dissent:
        factor = times(10 ** abs(verdict.dissent.log_ratio))
        return (
            f"{reads} But its latest reading differs from the others by a factor of {factor}.",
            None,
        )
    if verdict.status == "unknown":
        return f"{reads} It is too uncertain to judge by.", None
    if verdict.status == "ok":
        return f"{reads} {dissent}, which is the site and not the gain." if dissent else reads, None
    if verdict.cause in ("pair", "either"):
        return _of_two(who, stretch, best, slips)
    if verdict.cause == "gain":
        poles = f" {dissent}, so the poles may be wrong too." * bool(dissent)
        return reads + _slip(slips) + poles, _remedy(verdict, best)
    return _of_other_causes(verdict, best, reads, dissent)


def _slip(slips: list[Slip]) -> str:
    causes = "; or ".join(f"{slip.name}: {slip.cause}" for slip in slips[:2])
    return f" It suggests a factor of {causes}." * bool(slips)


def _remedy(verdict: Verdict, best: Estimate) -> str:
    if best.in_counts and best.other:
        return (
            "There is no response, so the horizontals were taken to be alike. Check this channel's"
            " gain in the digitizer, and add the responses."
        )
    if best.in_counts:
        return (
            "There is no response, so its samples were compared as they are. If its instrument is"
            " of another kind, add the responses. If not, its data have another scale."
        )
    if best.across_epochs:
        return (
            "The level jumped where this epoch begins. Compare its response, and the one before,"
            " with the station's log."
        )
    confirm = f" {_CALIBRATE}" * (verdict.status == "check")
    return (
        "Compare the sensor's model and the digitizer's gain with the metadata. Then accept the"
        f" factor on the station's Gain tab, and publish the corrected StationXML.{confirm}"
    )


def _of_two(who: str, stretch: Stretch, best: Estimate, slips: list[Slip]) -> tuple[str, str]:
    here = station_of(best.other) == station_of(stretch.epoch.channel)
    other = channel_code(best.other) if stretch.verdict.cause == "either" else best.other
    where = "the other horizontal" if stretch.verdict.cause == "either" else "at the same site"
    other = within_station(other) if here and "." in other else other
    return (
        f"{who} records {_figure(best)} what {other} does, {where}. Nothing tells which of the"
        f" two is wrong.{_SLOPED if abs(best.slope or 0) > FLAT_SLOPE else _slip(slips)}",
        "Compare both channels' settings with the metadata, and send each a calibration pulse.",
    )


def _of_other_causes(verdict: Verdict, best: Estimate, reads: str, dissent: str) -> tuple[str, str]:
    if verdict.cause == "units":
        how = (
            "frequency: it records acceleration where the response says velocity"
            if (best.slope or 0) > 0
            else "period: it records velocity where the response says acceleration"
        )
        return (
            f"{reads} The ratio grows with the {how}, or the like with displacement.",
            "Check the response's input units, and the number of its zeros at the origin.",
        )
    if verdict.cause == "shape":
        return (
            f"{reads} The ratio depends on the period, so no one factor mends it.",
            "Check the sensor's model and corner period, the response's input units, and any"
            " high-pass filter in the digitizer.",
        )
    if verdict.cause == "poles":
        why = (
            f"{dissent}, so the corner period is wrong, and not the gain."
            if dissent
            else "A corner period that is 10% off does that, as can the ocean's load on a coast."
        )
        return f"{reads} {why}", f"Compare the poles with the sensor's sheet. {_CALIBRATE}"
    if verdict.cause == "horizontals":
        return (
            f"{reads} They are measured against the vertical, and deep sediments can do the same.",
            f"Compare the horizontals' settings with the metadata. {_CALIBRATE}",
        )
    return (
        f"{reads} Few sites amplify or damp so much, but these methods cannot rule it out.",
        f"Compare the gain and units with the metadata. {_CALIBRATE}",
    )
