"""The answer of an analysis that runs without a database, by the same code as the jobs."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from app.model.rows import Row
from core.errors import BadInput, NotComputable

Result = TypeVar("Result", bound=Row)


@dataclass
class Report(Generic[Result]):
    results: list[Result] = field(default_factory=list)
    skipped: list[tuple[str, str]] = field(default_factory=list)
    """Each is an id and a reason."""

    @contextmanager
    def skipping(self, name: str) -> Iterator[None]:
        try:
            yield
        except (BadInput, NotComputable) as error:
            self.skipped.append((name, str(error)))
