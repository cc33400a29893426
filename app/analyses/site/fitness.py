"""What a curve must be, to say anything of the ground under a station."""

from collections.abc import Sequence
from statistics import median

from app.model.catalogue import events_within
from app.model.holdings import Holdings
from app.model.instruments import Setting
from app.model.site import HvRow
from core.metrics.coverage import Interval

_BRIEF_S, _CONTINUOUS_S = 600.0, 6 * 3600.0
_SEVERAL, _MOST = 3, 0.8
_LOCAL_S, _DISTANT_S = 120.0, 1200.0
"""By which a cut may begin after its earthquake."""
_ROCK_M_S = 760.0
_TOP_30_M_HZ = _ROCK_M_S / (4 * 30)
"""At which a quarter of a wave in rock is 30 m long."""
_ONE_SIDED = 2.0


def are_cuts(holdings: Holdings, channel: str, sensor: str, shaken: bool) -> bool:
    """Whether the records are of earthquakes, by the catalogue or as brief bursts far between.

    `shaken` says that windows were left out for a burst.
    """
    runs = holdings.spans(sensor).covered(channel, 60.0)
    lengths = [end - start for start, end in runs]
    if not runs or max(lengths) >= _CONTINUOUS_S:
        return False
    brief = median(lengths) < _BRIEF_S
    if len(runs) < _SEVERAL:
        return brief and (shaken or _follow_events(holdings, runs, _LOCAL_S))
    sparse = 2 * sum(lengths) < runs[-1][1] - runs[0][0]
    return sparse and ((brief and shaken) or _follow_events(holdings, runs, _DISTANT_S))


def why_not_the_site(
    setting: Setting, depth_m: float | None, not_ground: str | None, cuts: bool
) -> str | None:
    """Why a curve is not that of live noise at the surface."""
    if setting == "sea_floor":
        return "the sensor lies on the sea floor, where the water shapes the ratio"
    if setting == "borehole":
        where = f"{depth_m:g} m down a borehole" if depth_m else "in a borehole"
        return f"the sensor is {where}, and does not see the layers above it as one on top would"
    return "the records are of earthquakes, and not of noise" if cuts else not_ground


def why_no_profile(row: HvRow) -> str | None:
    """Why the curve alone gives no Vs30 and no class."""
    if row.unfit:
        return row.unfit
    if (top_hz := row.frequency_hz[-1]) < _TOP_30_M_HZ:
        return f"the curve ends at {top_hz:.2g} Hz, and the top 30 m need {_TOP_30_M_HZ:.2g} Hz"
    if row.kind in ("no_strong_contrast", "hard_rock"):
        return "a flat curve shows no strong contrast, which is so on rock and on deep soil alike"
    if row.f0_hz is None:
        return "the curve has no credible peak"
    return "the curve's level suggests unequal gains" if row.kind == "unclear" else None


def why_not_diffuse(row: HvRow) -> str | None:
    if (row.directionality or 0) <= _ONE_SIDED:
        return None
    return (
        f"at f0 the ratio is {row.directionality:g} times as high in one direction as in another,"
        " so the field is not diffuse"
    )


def _follow_events(holdings: Holdings, runs: Sequence[Interval], lead_s: float) -> bool:
    events = holdings.events()
    found = [bool(events_within(events, a - lead_s, (a + b) / 2)) for a, b in runs]
    return sum(found) >= _MOST * len(found)
