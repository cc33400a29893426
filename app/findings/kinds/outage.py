"""No data from a channel while its network goes on, or from a whole network."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from app.findings import panels, plots
from app.findings.archives import network_horizon
from app.findings.context import Station
from app.findings.kind import Advice, Case, Kind, Limit, case_of
from app.findings.wording import Fault, duration, long_date
from app.model.findings import Evidence, Found, Series
from app.model.holdings import Holdings
from app.model.times import to_datetime
from core.diagnosis._sketch import HOUR_S
from core.diagnosis.limits import Limits
from core.metrics.coverage import subtract
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class Silence:
    hours: float


OUTAGE_HOURS = Limit(
    "outage_hours",
    Limits.outage_hours,
    "Time without data that is an outage, h",
    "Links that buffer, and archives that are filled twice a day, lag by less.",
)
_STALE_DAYS = (2, 30)
"""A network silent for longer than this when it is first seen is an old archive."""


class Outage(Kind[Silence]):
    name, title, depth, vital = "outage", "Outage", 1, True
    check = "Data keep arriving"
    raised_by = "No data while the network went on, or none from the whole network for two days"
    limits = (OUTAGE_HOURS,)

    def find(self, station: Station, channel: str) -> Iterator[Case[Silence]]:
        for hole in station.holes(channel):
            if hole.symptom.kind == self.name:
                yield case_of(hole, Silence(hole.symptom.figures["hours"]))

    def find_in_network(
        self, holdings: Holdings, network: str, now: float, already_open: bool
    ) -> Iterator[tuple[Found, Evidence]]:
        """Stations are judged as of the network's latest data, so its silence is one finding."""
        horizon = network_horizon(holdings, network)
        sensors = [s for s in holdings.sensors() if s.startswith(f"{network}.")]
        if (now - horizon) / DAY_S >= _STALE_DAYS[
            0
        ]:  # While a service is silent, nothing is known.
            seen = (subtract([(horizon, now)], holdings.unseen(sensor)) for sensor in sensors)
            now = max((end for spans in seen for _, end in spans), default=horizon)
        days = (now - horizon) / DAY_S
        if not _STALE_DAYS[0] <= days < (math.inf if already_open else _STALE_DAYS[1]):
            return
        own = (row for row in holdings.channels() if row.id.startswith(f"{network}."))
        found = Found(
            station=network,
            channels=[],
            kind=self.name,
            detail="network",
            severity="critical",
            start=to_datetime(horizon),
            end=None,
            last_seen=to_datetime(now // DAY_S * DAY_S),
            moment=None,
            summary=f"No station of {network} has sent data since {long_date(horizon, True)}.",
            action="Check the acquisition, and that the archive is mounted and being filled.",
            simulated=any(row.simulated for row in own),
        )
        times = [found.start, found.last_seen]
        silence = Series(name=network, time=times, value=[0, 0], at_fault=True)
        yield found, Evidence(title="Stations that send data", series=[silence])

    def describe(self, fault: Fault[Silence]) -> Advice:
        summary = fault.says("sent", "sent", "no data", exact=True)
        return Advice(
            "critical",
            f"{summary} That is {duration(3600 * fault.evidence.hours)}.",
            "Check the station's power and link, then the acquisition.",
        )

    def plot(self, fault: Fault[Silence]) -> Evidence:
        start = fault.first.start
        span = (start - 6 * HOUR_S, min(fault.first.last_seen, start + 2 * DAY_S) + 3 * HOUR_S)
        return plots.metric_course(fault, "percent_availability").beside(
            panels.overview(
                fault, "Range of counts", span, "The record stops while another goes on."
            )
        )


KIND = Outage()
