"""A fault in a plain sentence with its numbers, and what to do about it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from app.model.codes import channel_code
from app.model.findings import Severity
from app.model.times import to_datetime
from core.diagnosis.history import Episode, Kind
from core.diagnosis.levels import BANDS

_NAMED_GAINS = {
    0.1: "one tenth", 0.25: "one quarter", 0.5: "one half", 2: "two", 4: "four", 10: "ten",
}  # fmt: skip
_METADATA: dict[str, tuple[Severity, str]] = {
    "missing": ("warning", "Add StationXML or RESP that covers these data."),
    "conflict": ("warning", "Close the earlier epoch where the later one begins."),
    "rate": (
        "warning",
        "Correct the rate in the metadata, and check that the response's filters fit it.",
    ),
    "response": ("warning", "Correct the response in the metadata."),
    "no response": ("info", "Add StationXML at response level, or RESP."),
    "no stages": ("info", "Add the full response, which gives noise at all periods."),
}


@dataclass(frozen=True)
class Words:
    severity: Severity
    summary: str
    action: str


@dataclass(frozen=True)
class _Case:
    who: str
    plural: bool
    since: str
    ongoing: bool
    detail: str
    figures: Mapping[str, float]

    def says(self, participle: str, past: str, rest: str) -> str:
        """Such as: BHE has read … since 12 March, or BHE read … from 12 to 15 March."""
        verb = f"{'have' if self.plural else 'has'} {participle}" if self.ongoing else past
        return f"{self.who} {verb} {rest} {self.since}."

    @property
    def daily(self) -> str:
        return " a day" if self.figures["days"] > 1 else ""

    @property
    def was(self) -> str:
        return "were" if self.plural else "was"


def describe(group: Sequence[Episode], name_locations: bool, end: float | None) -> Words:
    case = _case(group, name_locations, end)
    return _WORDING[group[0].symptom.kind](case)


def describe_metadata(group: Sequence[Episode], name_locations: bool, fault: str) -> Words:
    severity, action = _METADATA[group[0].symptom.detail]
    return Words(severity, f"{_case(group, name_locations, None).who}: {fault}.", action)


def long_date(seconds: float, with_time: bool = False) -> str:
    moment = to_datetime(seconds)
    return f"{moment.day} {moment:%B %Y}" + f", {moment:%H:%M}" * with_time


def _case(group: Sequence[Episode], name_locations: bool, end: float | None) -> _Case:
    names = [
        f"{e.channel.split('.')[2]} {channel_code(e.channel)}".strip()
        if name_locations
        else channel_code(e.channel)
        for e in sorted(group, key=lambda each: each.channel)
    ]
    who = " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
    first = group[0]
    # What happens now and then, and has happened on one day only, is told in the past.
    if first.symptom.kind in ("gaps", "spikes", "clipping") and first.symptom.figures["days"] == 1:
        end = end or first.last_seen
    exact = first.symptom.kind == "outage"
    start, last = (
        long_date(first.start, exact),
        long_date(end if exact and end else first.last_seen - 1e-3, exact),
    )
    since = (
        f"since {start}"
        if end is None
        else f"on {start}"
        if start == last
        else f"from {start} to {last}"
    )
    who = f"All {len(names)} channels" if len(names) > 6 else who
    return _Case(
        who, len(names) > 1, since, end is None, first.symptom.detail, first.symptom.figures
    )


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"


def _outage(case: _Case) -> Words:
    summary = (
        case.says("sent", "sent", "no data")
        + f" That is {_duration(3600 * case.figures['hours'])}."
    )
    return Words("critical", summary, "Check the station's power and link, then the acquisition.")


def _gaps(case: _Case) -> Words:
    count, longest = round(case.figures["count"]), _duration(case.figures["longest_s"])
    what = f"{count} gaps{case.daily}, the longest {longest},"
    if count == 1:
        what = f"a gap of {longest}{case.daily}"
    return Words(
        "warning",
        case.says("had", "had", what),
        "Check the link and the power, and fetch the missing data from the digitizer.",
    )


def _dead(case: _Case) -> Words:
    figures = case.figures
    if figures["below_db"]:
        why = f"The microseism is gone: it reads {figures['below_db']:.0f} dB too low."
    elif figures["flat_percent"] >= 25:
        why = f"The samples are constant for {figures['flat_percent']:.0f}% of the day."
    elif figures["quieter"] > 12:
        why = f"It is {figures['quieter']:.0f} times quieter than the other components."
    else:
        why = f"A day holds only {figures['unique']:.0f} different values."
    return Words(
        "critical",
        f"{case.says('recorded', 'recorded', 'no ground motion')} {why}",
        "Check the sensor's power and cable, and whether the mass is locked or on its stop.",
    )


def _clipping(case: _Case) -> Words:
    figures = case.figures
    count = (
        f"{figures['samples']:,.0f} samples"
        if figures["samples"]
        else f"{figures['records']:,.0f} records"
    )
    rails = f"{figures['low']:,.0f} to {figures['high']:,.0f}"
    return Words(
        "warning",
        case.says(
            "clipped",
            "clipped",
            f"in {count}{case.daily}, within {rails} counts,",
        ),
        "Unless a strong earthquake caused it, centre the mass or lower the gain.",
    )


def _spikes(case: _Case) -> Words:
    count, jump = case.figures["count"], case.figures["jump"]
    what = f"a spike of {jump:,.0f} counts"
    if count >= 20 or not jump:
        what = f"{count:,.0f} spikes{case.daily}" + f", up to {jump:,.0f} counts," * bool(jump)
    return Words(
        "warning",
        case.says("had", "had", what),
        "Check the connectors, the grounding and the link for corrupt packets.",
    )


def _mass_drift(case: _Case) -> Words:
    moved, usual = case.figures["moved"], case.figures["usual_rms"]
    summary = case.says("drifted", "drifted", f"by {moved:+,.0f} counts")
    return Words(
        "warning",
        f"{summary} That is {abs(moved) / max(usual, 1e-300):,.0f} times the usual signal.",
        "Centre the mass. If it drifts again, check the sensor's level and temperature.",
    )


def _gain_step(case: _Case) -> Words:
    db = case.figures["db"]
    gain = 10 ** (db / 20)
    named = next(
        (name for value, name in _NAMED_GAINS.items() if abs(gain / value - 1) < 0.07),
        f"{gain:.2g}",
    )
    own = f"{'their' if case.plural else 'its'} own history"
    against = (
        f"the other components and {own}"
        if case.figures["against_siblings"]
        else f"{own}, at all periods,"
    )
    return Words(
        "critical",
        case.says("read", "read", f"{abs(db):.1f} dB {'above' if db > 0 else 'below'} {against}")
        + f" That is a gain of {named}.",
        "Check the digitizer's gain and the cable. If it was meant, add an epoch to the metadata.",
    )


def _wrong_response(case: _Case) -> Words:
    if case.detail == "pair":
        summary = case.says(
            "read", "read", f"{case.figures['value']:.2f} times the other sensor at the site"
        )
        return Words(
            "warning", summary, "One of the two has a wrong gain in the metadata. Calibrate them."
        )
    where = "below the quietest" if case.detail == "low" else "above the noisiest"
    return Words(
        "critical",
        case.says(
            "read", "read", f"{where} known sites in {case.figures['percent']:.0f}% of the spectrum"
        ),
        "Check the gain and the units of the response against the instruments that are installed.",
    )


def _noise_increase(case: _Case) -> Words:
    band = round(case.figures["band"])
    look = (
        "Look for new machinery, traffic or water near the station, and for a loose cover.",
        "Check the sensor's coupling to the ground, its cable and its power.",
        "Check the sensor's insulation against draughts, and the vault for tilt and water.",
    )
    what = f"{case.figures['db']:.0f} dB noisier than usual {list(BANDS)[band]}"
    return Words("warning", case.says("been", case.was, what), look[band])


def _new_line(case: _Case) -> Words:
    what = f"a new line at {case.figures['frequency_hz']:.3g} Hz, {case.figures['db']:.0f} dB high,"
    return Words(
        "warning",
        case.says("had", "had", what),
        "Look for a pump, a fan or a failing power supply.",
    )


def _poor_clock(case: _Case) -> Words:
    quality, suspect = case.figures["quality"], case.figures["suspect"]
    what = (
        f"{suspect:,.0f} doubtful time tags a day"
        if suspect >= 100
        else f"a timing quality of {quality:.0f}%"
    )
    return Words(
        "warning",
        case.says("reported", "reported", what),
        "Check the GPS antenna, its view of the sky and its cable.",
    )


def _clock_offset(case: _Case) -> Words:
    delay, count = abs(case.figures["value"]), case.figures["count"]
    what = f"P waves {delay:.1f} s {case.detail} against the neighbours, in {count:.0f} events,"
    return Words(
        "critical",
        case.says("recorded", "recorded", what),
        "Check the GPS and the station's coordinates. Do not use its picks until then.",
    )


def _wiring(case: _Case) -> Words:
    count = f"in {case.figures['count']:.0f} earthquakes"
    if case.detail == "polarity":
        summary = case.says("been", case.was, f"reversed against the neighbours {count}")
        return Words(
            "critical", summary, "Check the polarity in the cable, and the dip in the metadata."
        )
    summary = case.says(
        "followed",
        "followed",
        f"another component, at a correlation of {case.figures['value']:.2f}, {count}",
    )
    return Words(
        "critical", summary, "Check the cable for a short, and the digitizer's channel map."
    )


def _hv_change(case: _Case) -> Words:
    summary = case.says(
        "read", "read", f"{case.figures['factor']:g} times its usual share of the H/V ratio"
    )
    return Words("warning", summary, "The ground does not change overnight: check that component.")


_WORDING: dict[Kind, Callable[[_Case], Words]] = {
    "outage": _outage,
    "gaps": _gaps,
    "dead": _dead,
    "clipping": _clipping,
    "spikes": _spikes,
    "mass_drift": _mass_drift,
    "gain_step": _gain_step,
    "wrong_response": _wrong_response,
    "noise_increase": _noise_increase,
    "new_line": _new_line,
    "poor_clock": _poor_clock,
    "clock_offset": _clock_offset,
    "wiring": _wiring,
    "hv_change": _hv_change,
}
