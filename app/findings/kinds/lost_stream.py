"""A SeedLink server's fault, or one that all its stations share. It is one finding."""

from app.findings.kind import Alarm, Kind
from app.findings.wording import duration, long_date

_UNJUDGED = "Meanwhile its stations raise no alarms of their own."


class LostStream(Kind[None]):
    name, title, depth, check = "lost_stream", "Stream in trouble", 200, ""
    raised_by = "A SeedLink server is lost, its stations stop together, or it cannot be recorded"
    means_down = True


def lost(server: str, since: float, cause: str) -> Alarm:
    summary = f"{server} has been lost since {long_date(since, True)}: {cause}."
    action = f"Check the server and the way to it. {_UNJUDGED}"
    return Alarm(LostStream.name, f"lost: {cause}", "critical", since, summary, action)


def empty(server: str, since: float) -> Alarm:
    summary = f"{server} has sent none of the selected channels since {long_date(since, True)}."
    action = "Check the selection, and whether the server needs a login."
    return Alarm(LostStream.name, "empty", "warning", since, summary, action)


def stopped_together(server: str, since: float, stopped: int, stations: int) -> Alarm:
    summary = (
        f"{server} answers, but {stopped} of its {stations} stations have had no timely data"
        f" since {long_date(since, True)}."
    )
    action = f"Check what they share: the acquisition, a hub or a link. {_UNJUDGED}"
    return Alarm(LostStream.name, "together", "critical", since, summary, action)


def all_ahead(server: str, since: float, by_s: float) -> Alarm:
    summary = f"{server} sends samples {duration(by_s)} in the future, from most of its stations."
    action = f"The clock of the computer that runs Stationwatch is probably slow. {_UNJUDGED}"
    return Alarm(LostStream.name, "ahead", "warning", since, summary, action)


def unrecorded(server: str, since: float, cause: str) -> Alarm:
    summary = f"{server} is not being recorded: {cause}."
    action = "Make room, or raise the cap with `stationwatch add-stream --record-gb`."
    return Alarm(LostStream.name, cause, "warning", since, summary, action)


KIND = LostStream()
