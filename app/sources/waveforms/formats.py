"""The formats of waveforms, told apart by a file's beginning."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from app.model.files import FileContents
from app.sources.waveforms import miniseed, sac
from app.sources.waveforms.evt import EVT
from app.sources.waveforms.gcf import GCF
from app.sources.waveforms.gse1 import GSE1
from app.sources.waveforms.gse2 import GSE2
from app.sources.waveforms.minishark import MINISHARK
from app.sources.waveforms.reftek import REFTEK
from app.sources.waveforms.saf import SAF
from app.sources.waveforms.seg2 import SEG2
from app.sources.waveforms.seisan import SEISAN
from app.sources.waveforms.win import WIN
from app.sources.whole import Reader, check_whole, read_whole
from core.errors import BadInput

WHOLE_FORMATS = (SEISAN, SAF, GSE2, GSE1, MINISHARK, EVT, SEG2, REFTEK, WIN, GCF)
FULL_SEED = "SEED"
_WFDISC = re.compile(rb"\S+ +\S+ +-?\d+\.\d+(?: +-?\d+){3} +-?\d+\.\d+ +\d+ +\d+\.\d+ ")
"""A line's station, channel, start, three numbers, end, samples and rate."""


def is_seed_volume(head: bytes) -> bool:
    return bool(re.match(rb"[ 0]{5}[01]V 0(05|08|10|11)", head))


def waveform_reader(path: Path, head: bytes) -> Reader | None:
    for module in (miniseed, sac):
        if module.recognise(head):
            return partial(module.index, path)
    if is_seed_volume(head):
        return partial(_seed_volume, path)
    for format in WHOLE_FORMATS:
        if format.recognise(head):
            check_whole(path)
            return partial(format.index, path)
    if _WFDISC.match(head):
        raise BadInput(
            "a CSS wfdisc table, which only points to other files; convert them to miniSEED,"
            ' as ObsPy does with read("x.wfdisc", "CSS").write("x.mseed", "MSEED")'
        )
    return None


def _seed_volume(path: Path, digest: str) -> FileContents:
    """A full volume has waveforms after its headers."""
    from app.sources.metadata import inventories

    try:
        waveforms = miniseed.index(path, digest)
    except BadInput:
        return inventories.read_dataless(read_whole(path))
    spans = [replace(span, format=FULL_SEED) for span in waveforms.spans]
    waveforms = replace(waveforms, format=FULL_SEED, spans=spans)
    try:
        headers = inventories.read_dataless(read_whole(path))
    except BadInput as error:
        return replace(waveforms, problem=f"only its waveforms are used: {error}")
    return replace(
        waveforms,
        problem=waveforms.problem or headers.problem,
        epochs=headers.epochs,
        responses=headers.responses,
    )
