"""The settings of the analyses. One-off commands need them, and no workspace."""

from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from core.errors import BadInput
from core.noise.spectra import Averaging
from core.orientation.settings import Preset
from core.site.settings import Horizontal, RatioSettings, Rejection

Model = TypeVar("Model", bound=BaseModel)


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class NoiseSettings(Section):
    averaging: Averaging = "db"


class OrientationSettings(Section):
    preset: Preset = "default"
    tolerance_deg: float = Field(6.0, gt=0, lt=180)
    provisional_below_events: int = Field(20, ge=1)
    neighbour_within_m: float = Field(500.0, ge=0, le=5000)


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if not 0 <= pair[0] < pair[1] < 1e4:
        raise ValueError("give two frequencies in Hz, the lower first")
    return pair


Band = Annotated[tuple[float, float], AfterValidator(_rising)]


class HvSettings(Section):
    horizontal: Horizontal = "geometric"
    window_s: float = Field(60.0, ge=5, le=600)
    band_hz: Band = (0.2, 40.0)
    points: int = Field(200, ge=50, le=4096)
    peak_range_hz: Band | None = None
    reject: tuple[Rejection, ...] = ("bursts",)
    windows_a_day: int | None = Field(240, ge=10)
    invert: bool = True

    @property
    def ratio(self) -> RatioSettings:
        same = self.model_dump(exclude={"windows_a_day", "invert"})
        return RatioSettings(**same, most_windows=self.windows_a_day)


class AnalysisSettings(Section):
    """What decides results. A pass keeps a copy, so that all its workers use the same."""

    noise: NoiseSettings = NoiseSettings()
    orientation: OrientationSettings = OrientationSettings()
    hv: HvSettings = HvSettings()


def validated(kind: type[Model], **values: Any) -> Model:
    try:
        return kind(**values)
    except ValidationError as error:
        raise BadInput(describe_invalid(error)) from error


def describe_invalid(error: ValidationError) -> str:
    """Each field and its fault, but not its value, which may be a password."""
    return "; ".join(
        f"{'.'.join(map(str, problem['loc']))}: ".removeprefix(": ")
        + problem["msg"]
        .replace("Extra inputs are not permitted", "there is no such setting")
        .removeprefix("Value error, ")
        for problem in error.errors()
    )
