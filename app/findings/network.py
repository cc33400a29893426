"""What a rule may ask about a whole network."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

from app.findings.archives import archives_of
from app.findings.kind import Limit
from app.model.arrangements import Arrangements
from app.model.channels import channels_under
from app.model.codes import names_ground_motion, network_prefix, sensor_of
from app.model.findings import FindingRow
from app.model.holdings import Holdings
from core.diagnosis.holes import first_continuous
from core.metrics.coverage import Interval, subtract


class Network:
    def __init__(
        self,
        holdings: Holdings,
        code: str,
        arranged: Arrangements,
        looks: Mapping[str, float],
        limits: Mapping[str, float],
        stored: Sequence[FindingRow],
    ) -> None:
        self.holdings, self.code, self.archives = holdings, code, archives_of(holdings, code)
        self.lasting = [row for row in stored if row.end is None]
        """Its own findings, as the last review left them."""
        rows = channels_under(holdings.channels(), network_prefix(code))
        self.simulated = any(row.simulated for row in rows if row.id in self.archives.ends)
        self._arranged, self._looks, self._limits = arranged, looks, limits

    def limit(self, limit: Limit) -> float:
        return self._limits.get(limit.name, limit.default)

    @cached_property
    def awaited(self) -> list[str]:
        """The channels that should go on sending, those with the latest data first."""
        archives = self.archives
        if archives.is_lone_station:
            return []
        return [
            channel
            for channel in sorted(archives.ends, key=archives.ends.__getitem__, reverse=True)
            if (origin := archives.origins[channel]).source
            and names_ground_motion(channel)
            and not (origin.finished or archives.is_old(channel))
            and not self._arranged.retirement(channel)
            and archives.closed_at(channel) > origin.due
        ]

    def watched_since(self, channel: str, start: float) -> list[Interval]:
        """When it should have recorded, and its source would have shown it."""
        look = self._looks.get(self.archives.origins[channel].source or "", -math.inf)
        unseen = [*self.holdings.unseen(sensor_of(channel)), *self._arranged.windows(channel)]
        return subtract([(start, min(look, self.archives.closed_at(channel)))], unseen)

    def is_continuous(self, channel: str) -> bool:
        covered = self.holdings.spans(sensor_of(channel)).covered(channel, 1.0)
        return first_continuous(covered) is not None

    def first_data_after(self, time: float) -> float:
        sensors = {sensor_of(c) for c, end in self.archives.ends.items() if end > time}
        spans = (
            s for sensor in sensors for s in self.holdings.spans(sensor).within(time, math.inf)
        )
        return min((max(span.start, time) for span in spans), default=math.inf)
