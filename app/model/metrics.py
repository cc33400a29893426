"""Metrics: what each one means, and how they are stored and served."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date

from app.model.rows import Row, Time
from app.model.times import to_datetime, to_day
from core.arrays import Floats
from core.errors import BadInput


@dataclass(frozen=True)
class Metric:
    title: str
    unit: str
    meaning: str
    higher_is_better: bool = False


_COUNTS, _RECORDS = "counts", "records"
METRICS = {
    "percent_availability": Metric("Percent Availability", "%", "Share of the day with data", True),
    "num_gaps": Metric("Num Gaps", "", "Holes of over half a sample, at the day's ends too"),
    "max_gap": Metric("Max Gap", "s", "The longest gap"),
    "num_overlaps": Metric("Num Overlaps", "", "Stretches that are covered more than once"),
    "max_overlap": Metric("Max Overlap", "s", "The longest overlap"),
    "sample_min": Metric("Sample Min", _COUNTS, "The least sample"),
    "sample_max": Metric("Sample Max", _COUNTS, "The greatest sample"),
    "sample_mean": Metric("Sample Mean", _COUNTS, "The mean sample"),
    "sample_median": Metric("Sample Median", _COUNTS, "The median sample"),
    "sample_rms": Metric("Sample RMS", _COUNTS, "The standard deviation, despite its name"),
    "sample_unique": Metric("Sample Unique", "", "Different values among the samples", True),
    "sample_step": Metric("Sample Step", _COUNTS, "The usual step from one sample to the next"),
    "max_range": Metric("Max Range", _COUNTS, "The greatest peak-to-peak in 300 s"),
    "max_jump": Metric("Max Jump", _COUNTS, "The greatest step too sudden to be ground motion"),
    "max_stalta": Metric("Max STA/LTA", "", "The greatest power of 3 s over the 30 s before"),
    "num_spikes": Metric("Num Spikes", "", "Outliers by Hampel's test: 10σ within 41 samples"),
    "num_clipped": Metric("Num Clipped", "", "Samples piled up on the least or greatest value"),
    "percent_flat": Metric("Percent Flat", "%", "Share of the data that is constant for 150 s"),
    "dc_offset": Metric("DC Offset", "", "The jump of the daily mean over its recent scatter"),
    "pct_above_nhnm": Metric("Pct Above NHNM", "%", "Spectral values over the high noise model"),
    "pct_below_nlnm": Metric("Pct Below NLNM", "%", "Spectral values under the low noise model"),
    "dead_channel_lin": Metric("Dead Channel Lin", "dB", "Spectral scatter about a line", True),
    "dead_channel_gsn": Metric("Dead Channel GSN", "", "1 if 5 dB under the low model at 4–8 s"),
    "timing_quality": Metric("Timing Quality", "%", "The mean that the digitizer reports", True),
    "timing_zero": Metric("Timing Zero", _RECORDS, "With a timing quality of 0, where all have"),
    "clock_locked": Metric("Clock Locked", _RECORDS, "Flagged as having a locked clock", True),
    **{
        name: Metric(name.replace("_", " ").title(), _RECORDS, "Flagged so in their header")
        for name in (
            "suspect_time_tag", "amplifier_saturation", "digitizer_clipping", "spikes", "glitches",
            "calibration_signal", "timing_correction", "event_begin", "event_end",
            "event_in_progress", "missing_padded_data", "telemetry_sync_error",
            "digital_filter_charging",
        )
    },
    "sample_snr": Metric("Sample SNR", "", "From M 5.5: 30 s after P over 30 s before", True),
    "cross_talk": Metric("Cross Talk", "", "From M 5.5: correlation with another component"),
    "polarity_check": Metric("Polarity Check", "", "From M 6.5: match with a neighbour", True),
    "p_residual": Metric("P Residual", "s", "The delay of P against the neighbours"),
    "transfer_function": Metric("Transfer Function", "", "Gain over a second sensor at 5–7 s"),
    "phase_diff": Metric("Phase Diff", "°", "Phase against a second sensor at 5–7 s"),
    "ms_coherence": Metric("MS Coherence", "", "Coherence with a second sensor at 5–7 s", True),
}  # fmt: skip


def known_metrics(names: str, among: Collection[str] = METRICS) -> list[str]:
    """From a list with commas."""
    wanted = list(dict.fromkeys(filter(None, (name.strip().lower() for name in names.split(",")))))
    if unknown := [name for name in wanted if name not in among]:
        raise BadInput(f"there is no metric {unknown[0]!r}; these are: {', '.join(among)}")
    return wanted


OF_WHOLE_DAYS = ("percent_availability", "num_gaps", "max_gap")
"""These count what is absent, so a day has them only once it is due."""


@dataclass(frozen=True)
class SpanMetrics:
    """Metrics of one channel over one span: a UTC day, or the minutes after an event's P wave."""

    channel: str
    start: float
    end: float
    values: dict[str, float]
    other: str = ""
    """The channel that it was compared with."""
    moments: dict[str, float] = field(default_factory=dict)
    levels_db: list[float | None] = field(default_factory=list)
    """The day's median noise at `core.diagnosis.history.OCTAVES_S`."""
    lines: list[tuple[float, float]] = field(default_factory=list)
    """Each narrow line's frequency in Hz and height in dB."""


@dataclass(frozen=True)
class Arrival:
    """A vertical's record of one event's P wave."""

    channel: str
    event_id: str
    p_time: float
    magnitude: float
    pulse: Floats
    """Scaled to a peak of 1."""
    peak: float | None = None
    """In m/s, or in counts without a `level`. None where its size says nothing of the gain."""
    level: float | None = None
    """Of the response that was removed: see `app.analyses.gain.levels`."""


class MetricRow(Row):
    id: str
    day: date
    metric: str
    value: float
    start: Time
    end: Time
    other: str | None
    """The channel that it was compared with."""
    simulated: bool


def metric_row(measured: SpanMetrics, metric: str, simulated: bool) -> MetricRow:
    return MetricRow(
        id=measured.channel,
        day=to_day(measured.start),
        metric=metric,
        value=measured.values[metric],
        start=to_datetime(measured.start),
        end=to_datetime(measured.end),
        other=measured.other or None,
        simulated=simulated,
    )


class MetricKind(Row):
    metric: str
    title: str
    unit: str
    meaning: str


def values_of(measured: Iterable[SpanMetrics], metric: str) -> list[tuple[float, float]]:
    """Each with its time."""
    return [(each.start, each.values[metric]) for each in measured if metric in each.values]
