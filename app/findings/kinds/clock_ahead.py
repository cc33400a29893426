"""A station on a stream that sends nothing but samples of the future."""

from app.findings import field
from app.findings.kind import Alarm, Kind
from app.findings.wording import duration, long_date


class ClockAhead(Kind[None]):
    name, title, depth, check = "clock_ahead", "Clock ahead", 200, ""
    raised_by = "For 5 min, a station's samples on a stream lie over 2 s in the future"
    on_site = (field.SEE_SKY, field.READ_CLOCK)
    bring = (field.GNSS, field.LAPTOP)


def ahead(since: float, by_s: float) -> Alarm:
    summary = (
        f"The station's samples have been dated in the future, by {duration(by_s)},"
        f" since {long_date(since, True)}."
    )
    action = "Check the digitizer's clock and GNSS. If it is the only station, check our clock too."
    return Alarm(ClockAhead.name, "ahead", "warning", since, summary, action)


KIND = ClockAhead()
