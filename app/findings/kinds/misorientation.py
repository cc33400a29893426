"""A sensor that does not point where its metadata says. Its evidence is the epoch's row."""

from app.findings import field
from app.findings.bearings import bearing_plot, epoch_advice, epochs_in_doubt
from app.findings.context import Station
from app.findings.kind import Advice, Case, Kind, Limit
from app.findings.wording import Fault
from app.model.codes import sensor_of
from app.model.findings import Evidence
from app.model.orientation import OrientationRow
from core.diagnosis.limits import Limits
from core.errors import NotComputable
from core.orientation.wiring import NO_FAULT

ORIENTATION_DEG = Limit(
    "orientation_deg",
    Limits.orientation_deg,
    "Error of orientation, °",
    "A turn of 6° puts a tenth of the radial motion on the transverse.",
)


class Misorientation(Kind[OrientationRow]):
    name, title, depth, view = "misorientation", "Misorientation", 130, "orientation"
    check = "The horizontals point as declared"
    raised_by = "An azimuth from distant earthquakes that is off the declared one"
    of_whole_epoch = True
    on_site = ("Measure the azimuth as found, and again as left if the sensor is turned.",)
    bring = (field.NORTH, field.MARKER, field.LEVEL, field.CAMERA)
    limits = (ORIENTATION_DEG,)
    explained_by = dict.fromkeys(("dead", "gain_step", "wrong_response", "wiring"), "sensor")
    joins_channels = False

    def find(self, station: Station, channel: str) -> list[Case[OrientationRow]]:
        cases = list(epochs_in_doubt(station, channel, lambda row: row.wiring in NO_FAULT))
        rows = station.results.orientations(sensor_of(channel))
        if not cases and not rows:
            raise NotComputable("it takes three components with coordinates")
        if not cases and rows[-1].wiring not in NO_FAULT:
            raise NotComputable("the wiring must be put right first")
        if not cases and rows[-1].status == "unknown":
            raise NotComputable(rows[-1].reason or "there are too few clear earthquakes")
        return cases

    def sizes(self, evidence: OrientationRow) -> dict[str, float]:
        return {"degrees": abs(evidence.error_deg or 0)}

    def describe(self, fault: Fault[OrientationRow]) -> Advice:
        return epoch_advice(fault.station, fault.evidence)

    def plot(self, fault: Fault[OrientationRow]) -> Evidence:
        return bearing_plot(fault)


KIND = Misorientation()
