"""SAC poles and zeros, and FDSN text. They sum up a fuller file, so only some rules apply."""

import math
import zlib
from collections import defaultdict
from collections.abc import Iterator

from lxml import etree

from app.model.codes import ANY_CHANNEL
from app.model.files import FileContents
from app.model.holdings import BrokenRule, ChannelEpoch
from app.model.times import iso
from app.sources.metadata.inventories import LEFT_OUT
from app.sources.metadata.rules.hierarchy import broken_rules, whole_file, with_networks
from app.sources.metadata.rules.parts import Entry
from app.sources.metadata.rules.responses import judge_response
from app.sources.metadata.rules.stationxml import read_response
from app.sources.metadata.written import WrittenChannel, WrittenStation, WrittenValue

_RULES = (
    "101", "111", "201", "211", "301", "302", "332", "333", "334", "410", "stability", "conjugates",
)  # fmt: skip


def check_summary(contents: FileContents) -> list[BrokenRule]:
    """As it was read, which is in capitals and without lines."""
    found = broken_rules(with_networks(_stations(contents)), contents.format)
    left_out = (contents.problem or "").partition(". flaws (")[0]
    return [each for each in found if each.rule in _RULES] + (
        [whole_file(left_out)] if left_out.startswith(LEFT_OUT) else []
    )


def _stations(contents: FileContents) -> Iterator[WrittenStation]:
    channels: dict[tuple[str, str], list[WrittenChannel]] = defaultdict(list)
    for epoch in contents.epochs:
        network, station, location, code = epoch.channel.split(".")
        if epoch.channel.endswith(ANY_CHANNEL):
            yield WrittenStation("", network, station, _values(epoch), [])
            continue
        verdict = None
        if epoch.response:
            element = etree.fromstring(zlib.decompress(contents.responses[epoch.response]))
            verdict = judge_response(read_response(element), epoch.rate_hz)
        entry = Entry("", location, code, _values(epoch), verdict=verdict)
        channels[network, station].append(entry)
    for codes, own in channels.items():
        yield WrittenStation("", *codes, {}, own)


def _values(epoch: ChannelEpoch) -> dict[str, WrittenValue]:
    return {
        field: WrittenValue(field, str(value) if field.endswith("_deg") else iso(value), "")
        for field in ("start", "end", "azimuth_deg", "dip_deg")
        if (value := getattr(epoch, field)) is not None and math.isfinite(value)
    }
