"""An epoch's figures in words: its status, what is wrong, and what to change."""

from dataclasses import dataclass

from app.model.codes import channel_code
from app.model.orientation import OrientationRow, Status
from core.orientation.epoch import LEAST_EVENTS
from core.orientation.wiring import NO_FAULT

_CONFIRM = "Look for a visit in the station's log, and accept the new epoch."


@dataclass(frozen=True)
class _Verdict:
    status: Status
    summary: str
    action: str | None = None


def judge(row: OrientationRow, tolerance_deg: float) -> OrientationRow:
    """A fault needs the whole 95% interval beyond the tolerance."""
    verdict = _verdict(row, tolerance_deg)
    if row.change:
        turn = row.change.turn_deg
        what = "rewired" if turn is None else f"turned {_by(turn)}"
        when = f"between {row.change.last_before:%Y-%m-%d} and {row.change.first_after:%Y-%m-%d}"
        verdict = _Verdict(
            "fault" if verdict.status == "fault" else "check",
            f"The sensor was {what} {when}, which no epoch records. {verdict.summary}",
            " ".join(filter(None, (_CONFIRM, verdict.action))),
        )
    return row.model_copy(update=vars(verdict))


def _verdict(row: OrientationRow, tolerance_deg: float) -> _Verdict:
    if row.azimuth_deg is None:
        return _Verdict("unknown", f"No azimuth: {row.reason}.")
    first = channel_code(row.channels[1])
    interval = "" if row.ci95_deg is None else f" ± {max(row.ci95_deg, 1):.0f}°"
    azimuth = f"{round(row.azimuth_deg) % 360}°"
    points = f"{first} points to {azimuth}{interval}"
    if row.events < LEAST_EVENTS or row.ci95_deg is None:
        count = f"{row.events} event{'s' * (row.events != 1)}"
        return _Verdict("unknown", f"{points} by {count}, too few to judge.")
    if row.wiring not in NO_FAULT:
        return _wiring_fault(row)
    if row.error_deg is None:
        return _Verdict(
            "check", f"{points}. The metadata gives no azimuth.", f"Declare {first} at {azimuth}."
        )
    declared = f"the declared {row.declared_deg:g}°"
    size = abs(row.error_deg)
    if size <= tolerance_deg:
        return _Verdict("ok", f"{points}, in agreement with {declared}.")
    summary = f"{points}, {_by(row.error_deg)} of {declared}."
    if size <= row.ci95_deg:
        return _Verdict(
            "unknown", f"{summary} That is within the uncertainty; more events will tell."
        )
    if row.wiring == "undetermined" and row.preset == "default":
        return _Verdict(
            "fault" if size - row.ci95_deg > tolerance_deg else "check",
            f"{summary} The events' directions cannot tell a turn from crossed cables.",
            "Check the sensor's alignment and cables, or wait for events from other directions.",
        )
    if size - row.ci95_deg > tolerance_deg:
        return _Verdict(
            "fault",
            summary,
            f"Declare {first} at {azimuth} in the metadata, or realign the sensor.",
        )
    return _Verdict(
        "check",
        f"{summary} The interval reaches within the {tolerance_deg:g}° limit.",
        "Wait for more events, or measure the sensor at the next visit.",
    )


def _by(degrees: float) -> str:
    return f"{abs(degrees):.0f}° {'clockwise' if degrees > 0 else 'anticlockwise'}"


def _wiring_fault(row: OrientationRow) -> _Verdict:
    vertical, first, second = map(channel_code, row.channels)
    what, where = {
        "swapped": (f"{first} and {second} are swapped", "the order of the two horizontals"),
        "reversed_first": (f"{first} is reversed", f"the polarity of {first}"),
        "reversed_second": (f"{second} is reversed", f"the polarity of {second}"),
        "reversed_vertical": (
            f"{vertical} is reversed against the neighbouring stations",
            f"the polarity of {vertical}",
        ),
        "reversed_horizontals": (
            f"{first} and {second} are both reversed, or the sensor faces backwards",
            "the sensor's north mark and both horizontals' polarity",
        ),
        "reversed_vertical_or_horizontals": (
            f"Either {vertical} or both horizontals are reversed; no neighbour tells which",
            "the sensor's north mark and the polarity of all three channels",
        ),
        "mirrored": (
            f"{first} and {second} are a mirror image of what is declared",
            "the order and polarity of the channels",
        ),
    }[row.wiring]
    return _Verdict(
        "fault",
        f"{what}.",
        f"Check {where}, in the cable and the digitizer. Correct the metadata for past data.",
    )
