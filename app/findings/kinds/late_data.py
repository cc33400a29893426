"""A station on a stream whose newest sample is too old."""

from app.findings import field
from app.findings.kind import Alarm, Kind
from app.findings.wording import duration, long_date


class LateData(Kind[None]):
    name, title, depth, check = "late_data", "Late data", 200, ""
    raised_by = "A stream's newest sample of a station is 5 min old; at 30 min it is an outage"
    on_site = (field.READ_LINK,)
    bring = (field.MODEM, field.LAPTOP)
    continued_by = ("outage",)


def behind(since: float, by_s: float, arriving: bool) -> Alarm:
    if arriving:
        summary = (
            f"The station's data keep arriving, but were {duration(by_s)} old"
            f" on {long_date(since + by_s, True)}."
        )
        action = "It may be catching up. If the lag stays, check the link's speed and the clock."
        return Alarm(LateData.name, "behind", "warning", since, summary, action)
    summary = f"The station's data are late: the newest are of {long_date(since, True)}."
    return Alarm(LateData.name, "late", "warning", since, summary, "Check the station's link.")


KIND = LateData()
