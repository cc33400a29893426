"""SeisComP's inventory as the rules see it. Its stages are put together, and not yet mended."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from app.sources.metadata import chain, seiscomp
from app.sources.metadata.rules.hierarchy import Item, with_networks
from app.sources.metadata.rules.parts import (
    Decimation,
    Domain,
    Entry,
    Fault,
    Gain,
    Number,
    Response,
    Stage,
)
from app.sources.metadata.rules.responses import judge_response
from app.sources.metadata.rules.units import properly_spelt
from app.sources.metadata.written import WrittenChannel

_DOMAINS: dict[str, Domain] = {"LAPLACE (RADIANS/SECOND)": "radians", "LAPLACE (HERTZ)": "hertz"}


def read_items(chunks: Iterable[bytes]) -> Iterator[Item]:
    return with_networks(seiscomp.read_stations(chunks, _entry))


def _entry(channel: WrittenChannel, reader: seiscomp.ResponseReader) -> Entry:
    assembled = reader.assemble()
    overall = assembled.instrument_sensitivity
    response = Response(
        tuple(map(_stage, assembled.response_stages)),
        overall and Gain(_number(overall.value), _number(overall.frequency)),
        overall and properly_spelt(overall.input_units),
    )
    return Entry(
        **vars(channel),
        verdict=judge_response(response, reader.rate_hz),
        places=dict(enumerate(reader.places)),
        invalid=[
            Fault("schema", flaw.words.partition("; ")[0], flaw.where)
            for flaw in reader.flaws
            if not flaw.words.endswith(seiscomp.NOT_EVALUATED)
        ],
    )


def _number(value: float | None) -> Number:
    return Number(repr(float(value)) if value is not None and math.isfinite(value) else None)


def _stage(stage: chain.Stage) -> Stage:
    values: dict[str, Any] = {"filter": "coefficients", "domain": "digital"}
    if hasattr(stage, "poles"):
        values = {
            "filter": "roots",
            "domain": _DOMAINS.get(stage.pz_transfer_function_type, "digital"),
            "normalization": Gain(
                _number(stage.normalization_factor), _number(stage.normalization_frequency)
            ),
            "zeros": tuple(map(complex, stage.zeros)),
            "poles": tuple(map(complex, stage.poles)),
        }
    elif hasattr(stage, "response_list_elements"):
        values = {"filter": "list"}
    elif hasattr(stage, "symmetry"):
        values |= {"numerator": tuple(map(float, stage.coefficients)), "symmetry": stage.symmetry}
    else:
        values |= {n: tuple(map(float, getattr(stage, n))) for n in ("numerator", "denominator")}
    if stage.decimation_factor:
        rates = map(_number, (stage.decimation_input_sample_rate, stage.decimation_factor))
        values["decimation"] = Decimation(*rates)
    return Stage(
        str(stage.stage_sequence_number),
        takes=properly_spelt(stage.input_units),
        gives=properly_spelt(stage.output_units),
        gain=Gain(_number(stage.stage_gain), _number(stage.stage_gain_frequency)),
        **values,
    )
