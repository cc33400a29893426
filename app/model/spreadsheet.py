"""Rows as CSV."""

import csv
import io
import json
from collections.abc import Sequence
from typing import Any

from app.model.rows import Row

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def to_csv(kind: type[Row], rows: Sequence[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(kind.model_fields))
    writer.writeheader()
    for row in rows:
        values = row.model_dump(mode="json")
        columns = [values.pop(name) for name in kind.parallel]
        cells = {name: _cell(value) for name, value in values.items()}
        for point in list(zip(*columns, strict=True)) or [()]:
            writer.writerow(cells | dict(zip(kind.parallel, point, strict=False)))
    return text.getvalue()


def _cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, list | dict | bool):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
