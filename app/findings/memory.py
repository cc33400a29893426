"""What reviews have worked out from each month of a station's results, to read it only once."""

import json
import zlib
from collections.abc import Callable, Mapping
from typing import Any

from app.analyses.base import digest_of, release


class Memory:
    """It holds nothing that cannot be worked out again, and forgets what a review does not ask."""

    def __init__(self, packed: bytes | None = None) -> None:
        written_by, kept = json.loads(zlib.decompress(packed)) if packed else (None, {})
        self._kept: dict[str, dict[str, list[str]]] = (
            kept if kept and written_by == release() else {}
        )
        self._asked: dict[str, dict[str, list[str]]] = {}

    def by_month(
        self, name: str, inputs: Mapping[int, object], work_out: Callable[[int], object]
    ) -> list[Any]:
        """Each month's answer in order, as JSON returns it. Only new `inputs` are worked out."""
        kept, asked = self._asked.get(name) or self._kept.get(name, {}), {}
        for month in sorted(inputs):
            stamp, known = digest_of(inputs[month]), kept.get(str(month))
            if not known or known[0] != stamp:
                known = [stamp, json.dumps(work_out(month), default=float, separators=(",", ":"))]
            asked[str(month)] = known
        self._asked[name] = asked
        return [json.loads(answer) for _, answer in asked.values()]

    def unchanged(self, name: str, inputs: Mapping[int, object]) -> set[int]:
        """The months whose inputs are those that the last review gave."""
        changed = list[int]()
        self.by_month(name, inputs, changed.append)
        return inputs.keys() - changed

    def pack(self) -> bytes:
        return zlib.compress(json.dumps([release(), self._asked]).encode(), 1)
