"""Channels on a stream whose samples are constant, or stay at the digitizer's full scale."""

from collections.abc import Mapping

from app.findings import field
from app.findings.kind import Alarm, Kind
from app.findings.wording import long_date
from app.model.codes import within_station
from app.model.live import Pulse


class FlatLine(Kind[None]):
    name, title, depth, check = "flat_line", "Flat line", 200, ""
    raised_by = "For 5 min, a channel's samples on a stream are constant or at full scale"
    means_down = True
    on_site = (field.MEASURE_SENSOR_SUPPLY, field.CENTRE_MASSES, field.TAP_GROUND)
    bring = (field.METER, field.CABLE, field.CENTRING, field.SENSOR, field.LAPTOP)
    continued_by = ("dead", "rail", "dropouts")


def stuck(channels: Mapping[str, Pulse]) -> Alarm:
    since = min(pulse.stuck_since or 0 for pulse in channels.values())
    each = ", ".join(
        f"{within_station(channel)} at {pulse.stuck_at:,.10g}" + " (the rail)" * pulse.railed
        for channel, pulse in sorted(channels.items())
    )
    return Alarm(
        FlatLine.name,
        " ".join(sorted(channels)),
        "critical",
        since,
        f"The counts have stood still since {long_date(since, True)}: {each}.",
        "Centre the masses."
        if any(pulse.railed for pulse in channels.values())
        else "Check the sensor's cable and power, and the digitizer.",
    )


KIND = FlatLine()
