"""A mass position that stands beyond its sensor's limit, or is about to reach its stop."""

import re
from typing import Any

import numpy as np

from app.analyses.identification import epoch_until
from app.findings import field
from app.findings.context import Station
from app.findings.health_kind import Citation, Excursion, Gauge, HealthKind
from app.findings.kind import Advice, Case, Kind, Limit
from app.findings.masses import channels_of_mass, moves
from app.findings.wording import Fault, amount, in_words, short_name
from app.model.health import Course
from core.arrays import Floats
from core.diagnosis._health import A_DAY, AN_HOUR, Slots
from core.errors import NotComputable

WARNING = Limit(
    "mass_warning_v",
    1.5,
    "Mass position that needs centring, V",
    "For a sensor that the metadata do not name. An STS-2 or STS-5 has 5, a CMG-3T 2.5, and a"
    " Trillium 120 or 240 has 2.",
)
CRITICAL = Limit(
    "mass_critical_v",
    2.5,
    "Mass position that is critical, V",
    "For a sensor that the metadata do not name. An STS-2, STS-5 or CMG-3T has 8, and a Trillium"
    " 120 or 240 has 3.5.",
)
_MODELS_V = {
    r"STS\W?[25]": (5.0, 8.0),
    r"TRILLIUM\D{0,12}(120|240)|\bT\W?(120|240)": (2.0, 3.5),
    r"CMG\W?3\W?T|GURALP 3T": (2.5, 8.0),
}
_AHEAD_DAYS = 5.0
_AT_THE_STOP = ("rail", "dead", "clipping", "noise_increase", "gain_step")
_CENTRE = "Centre the mass. If it does not stay, check the sensor's level and temperature."


class MassOffCentre(HealthKind):
    name, title, depth = "mass_off_centre", "Mass off centre", 151
    check = "The mass positions are within their limits"
    raised_by = (
        "A mass position beyond its sensor's limit for six hours, beyond the critical one for an"
        " hour, or five days from that"
    )
    on_site = (field.CENTRE_MASSES,)
    bring = (field.LEVEL, field.CENTRING, field.LAPTOP)
    quantity, limits, settles, least_trend = "mass", (WARNING, CRITICAL), 3 * AN_HOUR, 0.5

    def gauges(self, station: Station, course: Course, values: Floats) -> list[Gauge]:
        sorts = {station.instrument(channel).sort for channel in station.channels}
        if sorts and "broadband" not in sorts:
            raise NotComputable("the station has no sensor with a mass to centre")
        warning, critical = _limits(station, course.channel)[0]
        return [Gauge(np.abs(values), warning, critical, 0.1 * warning, 6 * AN_HOUR, AN_HOUR)]

    def heading(
        self, station: Station, course: Course, gauge: Gauge
    ) -> tuple[Floats | float, float]:
        return gauge.critical, _AHEAD_DAYS * _limits(station, course.channel)[1]

    def spells(self, station: Station, course: Course, gauge: Gauge) -> list[Slots]:
        """A mass that is centred within a day of passing its limit is being looked after."""
        centred = [each.slots[0] for each in station.recentrings(course.channel)]
        return [
            (first, last)
            for first, last in super().spells(station, course, gauge)
            if not any(last - AN_HOUR <= at <= min(last + AN_HOUR, first + A_DAY) for at in centred)
        ]

    def describe(self, fault: Fault[Excursion]) -> Advice:
        case = max(fault.cases, key=lambda each: abs(each.evidence.worst))
        seen, is_known = case.evidence, _limits(fault.station, case.channel)[1]
        limit, worst = amount(abs(seen.warning), "V"), amount(round(seen.worst, 2), "V")
        summary = fault.says("stood", "stood", f"off centre, at up to {worst},")
        if seen.beyond_since is None:
            summary = fault.says("drifted", "drifted", f"off centre, to {worst},")
        summary += (
            f" The limit is {limit}" + ", for a sensor of unknown make" * (not is_known) + "."
        )
        days = seen.trend.days_until(abs(seen.critical)) if seen.trend and is_known else 0
        if seen.trend and days > 0:
            summary += (
                f" It has drifted for {in_words(seen.trend.days)} days, and at this rate reaches"
                f" the critical {amount(abs(seen.critical), 'V')} in about {in_words(days)}."
            )
        if not is_known:
            action = (
                f"Look up this sensor's limit, and set {WARNING.name}. If it is beyond: centre it."
            )
            return Advice("warning", summary, action)
        return Advice(seen.severity, summary, _CENTRE)

    def cite(
        self, station: Station, case: Case[Excursion], kind: Kind[Any], effect: Case[Any]
    ) -> Citation | None:
        drifts = kind.name == "mass_drift"
        if not (drifts or kind.name in _AT_THE_STOP):
            return None
        volts = self.values_during(station, case, effect.start, effect.last_seen)
        if not volts.size or not moves(station, case.channel, effect.channel):
            return None
        who, seen = short_name(station, case.channel), case.evidence
        if drifts:
            farthest = amount(round(volts[np.abs(volts).argmax()], 2), "V")
            return Citation(f"Its mass position ({who}) reached {farthest}.", _CENTRE)
        usual = float(np.sort(volts)[volts.size // 2])
        # An unknown sensor may be sound there, so only the plainest effects count.
        if abs(usual) <= abs(seen.critical) or not (
            _limits(station, case.channel)[1] or kind.name in _AT_THE_STOP[:2]
        ):
            return None
        return Citation(
            f"Its mass position ({who}) stood at {amount(round(usual, 2), 'V')}, beyond the"
            f" critical {amount(abs(seen.critical), 'V')}.",
            "Centre the mass. If it does not come off its stop, the sensor is tilted or locked, or"
            " its feedback has failed.",
        )


def _limits(station: Station, mass: str) -> tuple[tuple[float, float], bool]:
    """And whether they are the sensor's own, by an analyst or by the latest epochs' description."""
    channels = (mass, *channels_of_mass(station, mass))
    epochs = (epoch_until(station.holdings, each, station.horizon) for each in channels)
    names = [epoch.instrument.upper() for epoch in epochs if epoch and epoch.instrument]
    model = next((v for name in names for m, v in _MODELS_V.items() if re.search(m, name)), None)
    warning, critical = model or (WARNING.default, CRITICAL.default)
    chosen = station.results.limits(mass)
    if WARNING.name in chosen:
        warning, critical = chosen[WARNING.name], max(critical, 1.6 * chosen[WARNING.name])
    is_known = bool(model or chosen.keys() & {WARNING.name, CRITICAL.name})
    return (warning, chosen.get(CRITICAL.name, critical)), is_known


KIND = MassOffCentre()
