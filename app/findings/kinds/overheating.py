"""A digitizer or a vault that is too hot."""

from typing import Any

from app.findings import field
from app.findings.context import Station
from app.findings.health_kind import Citation, Excursion, Gauge, HealthKind
from app.findings.kind import Advice, Case, Kind, Limit
from app.findings.wording import Fault, amount, short_name
from app.model.health import Course
from core.arrays import Floats
from core.diagnosis._health import AN_HOUR
from core.signal.trace import DAY_S

WARNING = Limit(
    "temperature_warning_c",
    50.0,
    "Greatest temperature, °C",
    "Batteries age fast above it, and most digitizers are rated for little more.",
)
CRITICAL = Limit(
    "temperature_critical_c",
    60.0,
    "Temperature that is critical, °C",
    "Digitizers and modems begin to shut down.",
)
_COOL = "Shade or ventilate the enclosure."


class Overheating(HealthKind):
    name, title, depth = "overheating", "Too hot", 152
    check = "The temperature is within its limit"
    raised_by = "A temperature channel over its limit for half an hour"
    on_site = ("Look for direct sun, blocked vents and a hot charger.",)
    bring = (field.SHADE,)
    quantity, limits = "temperature", (WARNING, CRITICAL)

    def gauges(self, station: Station, course: Course, values: Floats) -> list[Gauge]:
        warning = station.limit(course.channel, WARNING)
        critical = max(station.limit(course.channel, CRITICAL), warning)
        return [Gauge(values, warning, critical, 0.1 * warning, AN_HOUR // 2, AN_HOUR // 2)]

    def describe(self, fault: Fault[Excursion]) -> Advice:
        seen = max((case.evidence for case in fault.cases), key=lambda each: each.worst)
        summary = fault.says("read", "read", f"up to {_degrees(seen.worst)}")
        return Advice(seen.severity, f"{summary} The limit is {_degrees(seen.warning)}.", _COOL)

    def cite(
        self, station: Station, case: Case[Excursion], kind: Kind[Any], effect: Case[Any]
    ) -> Citation | None:
        if kind.name != "outage" or not case.start <= effect.start <= case.last_seen + DAY_S:
            return None
        last, who = (
            self.reading_before(station, case, effect.start),
            short_name(station, case.channel),
        )
        if last is None or last <= case.evidence.critical:
            return None
        return Citation(
            f"The temperature ({who}) had risen to {_degrees(last)} when the data stopped.",
            f"The digitizer or the modem may have shut down. {_COOL}",
        )


def _degrees(value: float) -> str:
    return amount(round(value, 1), "°C")


KIND = Overheating()
