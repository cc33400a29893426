"""A supply that is too low or too high, or a battery that runs down from night to night."""

import math
from typing import Any

import numpy as np

from app.findings import field
from app.findings.context import Station
from app.findings.health_kind import Citation, Excursion, Gauge, HealthKind
from app.findings.kind import Advice, Case, Kind, Limit
from app.findings.wording import Fault, amount, in_words, long_date, short_name
from app.model.health import Course
from core.arrays import Floats
from core.diagnosis._health import AN_HOUR, batteries_in_series, regulated_level
from core.signal.trace import DAY_S

LOW = Limit(
    "supply_low_v",
    12.0,
    "Least supply voltage, V for each 12 V of the system",
    "A lead battery under it has less than half of its charge.",
)
CRITICAL = Limit(
    "supply_critical_v",
    11.5,
    "Supply voltage that is critical, V for each 12 V of the system",
    "Charge controllers cut the load at about this.",
)
HIGH = Limit(
    "supply_high_v",
    14.8,
    "Greatest lasting supply voltage, V for each 12 V of the system",
    "A charger goes above it for some hours at most, in the cold.",
)
AHEAD = Limit(
    "supply_ahead_days",
    7.0,
    "Warn when a falling battery is so many days from its limit",
    "A visit takes days to arrange, and the weather changes within a week.",
)
_MARGIN_V = 0.2
_UNCHECKED_V = 1.4
"""Over the greatest voltage. No charger goes so high, but a panel without its controller does."""
_NO_READING_V = 1.0
"""A digitizer that writes has power, so less is no measurement."""
_HIGH = "high"
_CHARGE = "Check the battery, the panel or mains, and the charge controller."
_BROWNING_OUT = {"gaps": DAY_S, "dropouts": 3600.0, "dead": 3600.0, "rail": 3600.0}
"""What too low a supply does, each with how well its start is known."""


class SupplyVoltage(HealthKind):
    name, title, depth = "supply_voltage", "Supply voltage", 150
    check = "The supply holds its voltage"
    raised_by = (
        "A supply under its limit for half an hour or over it for twelve, or nightly minima that"
        " have fallen for four nights and head for the limit"
    )
    on_site = (field.MEASURE_BATTERY, "Clean the panel, and look for shade and damaged cables.")
    bring = (field.METER, field.BATTERY, field.CONTROLLER)
    quantity, limits, least_trend = "supply", (LOW, CRITICAL, HIGH, AHEAD), 0.25
    joins_channels = False

    def gauges(self, station: Station, course: Course, values: Floats) -> list[Gauge]:
        """A mains adapter may hold 11.9 or 15 V for years. The default limits make room for it."""
        volts = np.where(values > _NO_READING_V, values, np.nan)
        series = batteries_in_series(volts)
        steady, chosen = regulated_level(volts / series), station.results.limits(course.channel)
        if not CRITICAL.default < steady < HIGH.default + _UNCHECKED_V:
            steady = math.nan
        low = chosen.get(LOW.name, np.fmin(LOW.default, steady - 2 * _MARGIN_V))
        critical = chosen.get(CRITICAL.name, np.fmin(CRITICAL.default, low - _MARGIN_V))
        high = chosen.get(HIGH.name, np.fmax(HIGH.default, steady + 2 * _MARGIN_V))
        margin, half_hour = _MARGIN_V * series, AN_HOUR // 2
        unchecked = (high + _UNCHECKED_V) * series
        return [
            Gauge(-volts, -low * series, -critical * series, margin, half_hour, half_hour, -1),
            Gauge(volts, high * series, unchecked, margin, 12 * AN_HOUR, AN_HOUR, 1, _HIGH),
        ]

    def heading(
        self, station: Station, course: Course, gauge: Gauge
    ) -> tuple[Floats | float, float]:
        return gauge.warning, 0.0 if gauge.detail else station.limit(course.channel, AHEAD)

    def describe(self, fault: Fault[Excursion]) -> Advice:
        seen, case, who = fault.evidence, fault.first, fault.who
        worst, limit = _volts(seen.worst), _volts(seen.warning)
        since, until = long_date(seen.beyond_since or case.start), long_date(case.last_seen - 1)
        when = f"on {since}" if since == until else f"between {since} and {until}"
        if case.detail == _HIGH:
            summary = f"The supply ({who}) rose to {worst} {when}. Its limit is {limit}."
            action = (
                "Check the charge controller: this boils a battery, and may harm the digitizer."
            )
            return Advice(seen.severity, summary, action)
        if seen.beyond_since is not None:
            summary = f"The supply ({who}) fell under its limit of {limit} {when}, to {worst}."
            if fault.end is None:
                summary = (
                    f"The supply ({who}) has been falling under its limit of {limit} since {since},"
                    f" lately to {worst}. It last read {_volts(seen.latest)}."
                )
            return Advice(seen.severity, summary + _outlook(seen), _CHARGE)
        summary = f"The battery ({who}) fell to {worst} {when}, towards its limit of {limit}."
        if trend := seen.trend:
            days = trend.days_until(-seen.warning)
            summary = (
                f"The battery ({who}) has fallen for {in_words(trend.days)} nights, from"
                f" {_volts(-trend.first)} to {_volts(-trend.last)}, and at this rate reaches its"
                f" limit of {limit} in about {in_words(days)}."
            )
        return Advice("warning", summary, f"It gets less charge than it gives. {_CHARGE}")

    def cite(
        self, station: Station, case: Case[Excursion], kind: Kind[Any], effect: Case[Any]
    ) -> Citation | None:
        seen, who = case.evidence, short_name(station, case.channel)
        if case.detail == _HIGH or not case.start <= effect.start <= case.last_seen + DAY_S:
            return None
        if kind.name == "outage":
            last = self.reading_before(station, case, effect.start)
            if last is None or last >= seen.warning:
                return None
            words = f"The supply ({who}) had fallen to {_volts(last)} when the data stopped."
            return Citation(words, f"The station has most likely run out of power. {_CHARGE}")
        if within_s := _BROWNING_OUT.get(kind.name):
            volts = self.values_during(station, case, effect.start - 3600, effect.start + within_s)
            if (low := volts[(volts > _NO_READING_V) & (volts < seen.critical)]).size:
                words = f"The supply ({who}) was down to {_volts(low.min())} when it began."
                return Citation(words, f"Restore the power first. {_CHARGE}")
        return None


def _outlook(seen: Excursion) -> str:
    if not seen.trend or seen.is_critical or (days := seen.trend.days_until(-seen.critical)) <= 0:
        return ""
    return (
        f" It has fallen for {in_words(seen.trend.days)} nights, and at this rate reaches the"
        f" critical {_volts(seen.critical)} in about {in_words(days)}."
    )


def _volts(value: float) -> str:
    return amount(round(value, 2), "V")


KIND = SupplyVoltage()
