"""Many findings with one cause as one message."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import timedelta
from itertools import pairwise

from app.analyses.base import digest_of
from app.findings.kinds import KINDS
from app.model.findings import SEVERITIES
from app.model.messages import PREFIXES, Message

_MANY = 3
_TOGETHER, _AT_ONCE = timedelta(hours=24), timedelta(hours=1)


def bundle(messages: Sequence[Message]) -> list[Message]:
    """Those of one kind in one network that began together, each set in its first one's place."""
    times_told = Counter(thread for message in messages for thread in message.threads)
    alike: dict[object, list[Message]] = defaultdict(list)
    for each in messages:
        # Moving one of two messages about a finding could change their order.
        if "." in each.subject and times_told[each.threads[0]] == 1:
            alike[each.event, each.kind, each.subject.partition(".")[0]].append(each)
    joined: dict[str, Message] = {}
    for spell in (spell for own in alike.values() for spell in _spells(own)):
        if len({each.subject for each in spell}) >= _MANY:
            joined |= dict.fromkeys((each.key for each in spell), _joined(spell))
    in_order = (joined.get(each.key, each) for each in messages)
    return list({each.key: each for each in in_order}.values())


def _spells(alike: Sequence[Message]) -> list[list[Message]]:
    """One file of metadata spoils stations from whenever their data begin."""
    first, *_ = ordered = sorted(alike, key=lambda each: each.moment or 0)
    spells = [[first]]
    for before, each in pairwise(ordered):
        if not KINDS[each.kind].at_desk and _between(before, each) > _TOGETHER:
            spells.append([])
        spells[-1].append(each)
    return spells


def _between(earlier: Message, later: Message) -> timedelta:
    return later.moment - earlier.moment if earlier.moment and later.moment else timedelta.max


def _joined(spell: Sequence[Message]) -> Message:
    first, stations = spell[0], sorted({each.subject for each in spell})
    network, opened = first.subject.partition(".")[0], first.event == "opened"
    simulated = " (simulated)" * any("(simulated)" in each.title for each in spell)
    lines = [", ".join(stations)]
    if opened and not KINDS[first.kind].at_desk and _between(first, spell[-1]) <= _AT_ONCE:
        lines.append("They began within an hour. Look first at what the stations share.")
    lines += sorted(f"{each.subject}: {each.body.splitlines()[0]}" for each in spell)
    return Message(
        f"bundle {digest_of([each.key for each in spell])}",
        first.event,
        min((each.severity for each in spell), key=SEVERITIES.index),
        f"{PREFIXES.get(first.event, '')}{len(stations)} stations of {network}{simulated}:"
        f" {KINDS[first.kind].title.lower()}",
        "\n".join(lines),
        f"/findings?id={network}&kind={first.kind}" + "&state=resolved" * (not opened),
        [thread for each in spell for thread in each.threads],
        network,
        first.kind,
        first.moment,
    )
