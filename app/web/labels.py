"""Names, marks and colours. The colours are Okabe and Ito's, and never stand without a mark."""

from dataclasses import dataclass

from app.findings import kinds
from app.model import findings, messages
from app.model.instruments import Setting, Sort
from app.model.orientation import Status
from core.gain._readings import Method as GainMethod
from core.orientation.settings import Method
from core.orientation.wiring import Wiring
from core.site.assessment import SiteKind
from core.site.inversion import ForwardModel

BLUE, SKY, GREEN, ORANGE, RED, PURPLE, GREY = (
    "#0072B2", "#56B4E9", "#009E73", "#E69F00", "#D55E00", "#CC79A7", "#8792a2",
)  # fmt: skip
INK = "var(--ink)"
"""The browser puts in the theme's colour."""


@dataclass(frozen=True)
class Label:
    name: str
    colour: str
    symbol: str
    mark: str = ""


STATUSES: dict[Status, Label] = {
    "fault": Label("Fault", RED, "square", "■"),
    "check": Label("Check", ORANGE, "diamond", "◆"),
    "ok": Label("Healthy", GREEN, "circle", "●"),
    "unknown": Label("Not judged", GREY, "circle-open", "○"),
}
METHODS: dict[Method, Label] = {
    "p": Label("P wave", BLUE, "circle"),
    "rayleigh1": Label("Rayleigh 1", ORANGE, "diamond"),
    "rayleigh2": Label("Rayleigh 2", PURPLE, "square"),
}
GAIN_METHODS: dict[GainMethod, Label] = {
    "tide": Label("tide", RED, "square"),
    "teleseism": Label("distant earthquakes", BLUE, "circle"),
    "colocated": Label("second sensor", GREEN, "diamond"),
    "microseism": Label("microseism", ORANGE, "triangle-up"),
    "magnitude": Label("local magnitudes", PURPLE, "cross"),
}
WIRINGS: dict[Wiring, str] = {
    "ok": "as declared",
    "undetermined": "undetermined",
    "swapped": "horizontals swapped",
    "reversed_first": "first horizontal reversed",
    "reversed_second": "second horizontal reversed",
    "mirrored": "mirrored",
    "reversed_vertical": "vertical reversed",
    "reversed_horizontals": "both horizontals reversed",
    "reversed_vertical_or_horizontals": "vertical or both horizontals reversed",
}
SITE_KINDS: dict[SiteKind, str] = {
    "no_strong_contrast": "no strong contrast",
    "hard_rock": "no strong contrast",
    "moderate": "moderate amplification",
    "deep_contrast": "deep contrast",
    "soft_layer": "soft layer",
    "shallow_amplification": "shallow amplification",
    "unclear": "unclear",
}
FORWARD_MODELS: dict[ForwardModel, str] = {
    "resonance": "layered resonance",
    "diffuse": "diffuse field",
    "quarter_wavelength": "quarter wavelength",
}
KINDS = {name: kind.title for name, kind in sorted(kinds.KINDS.items(), key=lambda k: k[1].title)}
SEVERITIES: dict[findings.Severity, Status] = {
    "critical": "fault",
    "warning": "check",
    "info": "unknown",
}
OUTCOMES = {
    "failed": ("fault", "Failed"),
    "not_made": ("unknown", "Not made"),
    "passed": ("ok", "Passed"),
}
SORTS: dict[Sort, str] = {
    "broadband": "broadband seismometer",
    "short_period": "short-period seismometer or geophone",
    "accelerometer": "accelerometer",
}
SETTINGS: dict[Setting, str] = {
    "surface": "at the surface",
    "borehole": "in a borehole",
    "sea_floor": "on the sea floor",
}
TROUBLES = messages.TROUBLES
SOURCE_KINDS = {
    "folder": "files",
    "uploads": "uploads",
    "station": "FDSN station",
    "dataselect": "FDSN dataselect",
    "event": "FDSN event",
}
FETCH_STATES = {
    "whole": "whole",
    "partial": "in part",
    "none": "without data",
    "restricted": "restricted",
    "unreachable": "unanswered",
    "waiting": "still to fetch",
}
