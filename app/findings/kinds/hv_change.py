"""A component whose share of the H/V ratio has changed overnight."""

from collections.abc import Iterator
from dataclasses import dataclass

from app.findings import field, panels, plots
from app.findings.context import Station
from app.findings.kind import Advice, Case, Kind
from app.findings.wording import Fault
from app.model.codes import sensor_of
from app.model.findings import Evidence
from app.model.times import to_seconds
from core.diagnosis.history import OCTAVES_S
from core.errors import NotComputable


@dataclass(frozen=True)
class Share:
    factor: float


_LEAST_DAYS = 4


class HvChange(Kind[Share]):
    name, title, depth, view = "hv_change", "H/V change", 140, "site"
    against_normal = True
    check = "The components keep their shares of H/V"
    raised_by = "A sudden change of one component's H/V"
    on_site = (field.CENTRE_MASSES, field.SEE_COUPLING, field.TAP_GROUND)
    bring = (field.LEVEL, field.CENTRING, field.LAPTOP)
    explained_by = dict.fromkeys(
        (
            "dead", "gain_step", "wrong_response", "noise_increase", "spikes", "clipping",
            "mass_drift", "wiring",
        ),
        "sensor",
    )  # fmt: skip

    def find(self, station: Station, channel: str) -> Iterator[Case[Share]]:
        curve = station.results.curve(sensor_of(channel))
        if curve is None:
            raise NotComputable("there is no H/V curve")
        if not curve.change and curve.days < _LEAST_DAYS:
            raise NotComputable(f"it takes {_LEAST_DAYS} days with an H/V curve")
        if (change := curve.change) and change.channel == channel:
            last_seen = station.covered(channel)[-1][1]
            yield Case(channel, Share(change.factor), to_seconds(change.since), None, last_seen)

    def sizes(self, evidence: Share) -> dict[str, float]:
        return {"factor": max(evidence.factor, 1 / evidence.factor)}

    def describe(self, fault: Fault[Share]) -> Advice:
        what = f"{fault.evidence.factor:g} times its usual share of the H/V ratio"
        return Advice(
            "warning",
            fault.says("read", "read", what),
            "The ground does not change overnight: check that component.",
        )

    def plot(self, fault: Fault[Share]) -> Evidence:
        return plots.noise_course(fault, OCTAVES_S > 0, "over all periods").beside(
            panels.spectra(fault, "Its spectrum has changed, and the other components' have not.")
        )


KIND = HvChange()
