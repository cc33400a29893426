"""A clock that is off, by the P waves of distant earthquakes."""

from collections.abc import Iterator
from dataclasses import dataclass

from app.findings import panels, plots
from app.findings.context import Station
from app.findings.kind import Advice, Case, Kind, Limit, case_of
from app.findings.wording import Fault
from app.model.findings import Evidence
from app.model.metrics import values_of
from core.diagnosis import series
from core.diagnosis.limits import Limits
from core.errors import NotComputable


@dataclass(frozen=True)
class Delay:
    seconds: float
    events: int


CLOCK_OFFSET_S = Limit(
    "clock_offset_s",
    Limits.clock_offset_s,
    "Delay of P waves against the neighbours, s",
    "The ground under a station gives up to 1.5 s.",
)


class ClockOffset(Kind[Delay]):
    name, title, depth = "clock_offset", "Clock offset", 110
    spoils_data = True
    check = "P waves arrive when the neighbours' do"
    raised_by = (
        "Two teleseisms in a row whose P wave is late or early against two or more neighbours, by"
        " up to 60 s"
    )
    limits = (CLOCK_OFFSET_S,)

    def find(self, station: Station, channel: str) -> Iterator[Case[Delay]]:
        own = (each for each, _ in station.compared_arrivals if each.channel == channel)
        residuals = values_of(own, "p_residual")
        if len(residuals) < 2:
            raise NotComputable("it takes two distant earthquakes on a vertical and two neighbours")
        for episode in series.clock_offsets(channel, residuals, station.limits(channel)):
            figures = episode.symptom.figures
            yield case_of(episode, Delay(figures["value"], round(figures["count"])))

    def sizes(self, evidence: Delay) -> dict[str, float]:
        return {"seconds": abs(evidence.seconds)}

    def describe(self, fault: Fault[Delay]) -> Advice:
        delay, way = fault.evidence, fault.first.detail
        what = f"P waves {abs(delay.seconds):.1f} s {way} against the neighbours,"
        what += f" in {delay.events} events,"
        return Advice(
            "critical",
            fault.says("recorded", "recorded", what),
            "Either the clock or the coordinates are wrong. A clock gives the same delay from every"
            " direction. Do not use its picks until it is mended.",
        )

    def plot(self, fault: Fault[Delay]) -> Evidence:
        limit = fault.station.limit(fault.first.channel, CLOCK_OFFSET_S)
        return plots.metric_course(fault, "p_residual", (limit, -limit)).beside(
            panels.p_waves(fault, "The same wave comes at another time than at the neighbours.")
        )


KIND = ClockOffset()
