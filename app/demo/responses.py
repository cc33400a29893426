"""Responses for the simulated stations, as a data centre would accept them."""

from collections.abc import Sequence

from obspy.core import inventory as xml

STATED_RATES_HZ = {"URBE": 40.0}
"""A planted breach of rule 421: this station's response was copied from a faster stream."""


def simulated_response(
    zeros: Sequence[complex],
    poles: Sequence[complex],
    counts_per_m_s: float,
    rate_hz: float,
    at_hz: float = 1.0,
) -> xml.Response:
    response = xml.Response.from_paz(
        list(zeros), list(poles), counts_per_m_s, at_hz, "m/s", "count", at_hz
    )
    decimation = {
        "input_sample_rate": rate_hz,
        "factor": 1,
        "offset": 0,
        "delay": 0,
        "correction": 0,
    }
    sampling = xml.CoefficientsTypeResponseStage(
        2, 1.0, 1.0, "count", "count", "DIGITAL", numerator=[], denominator=[],
        **{f"decimation_{name}": value for name, value in decimation.items()},
    )  # fmt: skip
    response.response_stages.append(sampling)
    return response
