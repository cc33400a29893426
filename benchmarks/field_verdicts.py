"""The right verdict on each real faulty or healthy station, as its set's SOURCE.md gives it.

The verdicts are model-labelled from plots of the waveforms, not taken from station logs.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    channels: str
    """Patterns. Each recorded channel that matches one must be named."""
    start: str
    end: str
    kinds: tuple[str, ...]
    """Any of these names it rightly."""
    severities: tuple[str, ...] = ("critical", "warning")
    also: tuple[str, ...] = ()
    """Kinds that the verdict allows beside it."""


_INFO, _CRITICAL = ("info",), ("critical",)
_CALIBRATION, _CLIPPING = (("calibration",), _INFO), (("clipping",), _INFO)
_HAWAII = "2019-04-14T03:"

VERDICTS: dict[str, list[Fault]] = {
    "field-calibration-days/anmo": [
        Fault("*", "2017-01-03T17:53", "2017-01-04", *_CALIBRATION),
    ],
    "field-calibration-days/ccm": [
        Fault("*", "2017-05-10T17:22", "2017-05-10T17:26", ("rail",)),
        Fault("*", "2017-05-10T18:42", "2017-05-11", *_CALIBRATION),
    ],
    "field-calibration-days/enh": [
        Fault("*", "2016-04-15T03:45", "2016-04-15T04:22", *_CALIBRATION),
    ],
    "field-hawaii-clipping/control-2825": [],
    "field-hawaii-clipping/control-sp2": [],
    "field-hawaii-clipping/hawaii": [
        Fault("*HUAD*", f"{_HAWAII}09:08", f"{_HAWAII}10:26", *_CLIPPING),
        Fault("*HSSD* *MOKD* *TOUO* *MLOD*[EN]", f"{_HAWAII}09:12", f"{_HAWAII}10:32", *_CLIPPING),
        Fault("*HOVE*[EZ] *MLOD*Z", f"{_HAWAII}09:19", f"{_HAWAII}09:37", *_CLIPPING),
    ],
    "field-obs-m08a": [],
    "field-obspy-rewritten/really-poor": [
        Fault("*", "2016-12-25", "2016-12-26", ("poor_clock",)),
    ],
    "field-obspy-rewritten/rewritten": [],
    "field-ptga-dying-sensor/death": [
        Fault("*Z", "2014-03-18", "2014-03-26T18:28", ("rail", "dead"), _CRITICAL),
        Fault("*", "2014-03-26T18:28", "2014-03-26T18:42", ("gaps",)),
        Fault("*", "2014-03-26T18:30", "2014-04-03", ("dead",), _CRITICAL),
        Fault("*[2Z]", "2014-03-31T18:02", "2014-03-31T18:15", ("gaps",)),
    ],
    "field-ptga-dying-sensor/rail": [
        Fault("*", "2014-03-01T14:24", "2014-03-01T15:30", ("gaps",), also=("rail",)),
        Fault("*Z", "2014-03-01T14:24", "2014-03-05", ("rail", "dead"), _CRITICAL),
        Fault("*", "2014-03-02T02:45", "2014-03-02T15:05", ("dropouts", "rail")),
    ],
    "field-ptga-healthy": [],
    "field-tuc-accelerometer": [],
}
WITHOUT_METADATA = ("field-calibration-days/ccm", "field-obspy-rewritten/really-poor")
"""Where a finding of missing metadata is true as well."""
