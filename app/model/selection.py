"""What a folder's selection takes of a file."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from app.model.files import FileContents
from app.model.sources import SourceOptions
from app.model.times import to_seconds


def earliest_wanted(takers: Sequence[SourceOptions]) -> float:
    return min((to_seconds(o.since) if o.since else -math.inf for o in takers), default=math.inf)


def take_selected(
    contents: FileContents, takers: Sequence[SourceOptions], held: Collection[str]
) -> FileContents:
    """What any of the file's sources selects. A narrower selection loses no channel `held`."""
    since = {
        channel: earliest_wanted([options for options in takers if options.selects(channel)])
        for channel in {s.channel for s in contents.spans} | {e.channel for e in contents.epochs}
    }
    spans = [
        span
        for span in contents.spans
        if span.channel in held or (span.belongs_at or span.end - 60) > since[span.channel]
    ]
    epochs = [e for e in contents.epochs if e.channel in held or since[e.channel] < math.inf]
    if (len(spans), len(epochs)) == (len(contents.spans), len(contents.epochs)):
        return contents
    if not spans and not epochs:
        return FileContents("passed over", contents.format, digest=contents.digest, partial=True)
    used = {epoch.response for epoch in epochs}
    responses = {digest: each for digest, each in contents.responses.items() if digest in used}
    return replace(contents, spans=spans, epochs=epochs, responses=responses, partial=True)
