"""What the readers of all formats share."""

from collections.abc import Callable
from pathlib import Path

from app.model import bounds
from app.model.files import FileContents

HEAD_BYTES = 16384
"""From which a file's format is told."""
Reader = Callable[[str], FileContents]
"""From the file's digest."""


def check_whole(path: Path) -> None:
    bounds.check_size("the file", path.stat().st_size, bounds.DOCUMENT_BYTES, "bytes")


def read_whole(path: Path) -> bytes:
    check_whole(path)
    return path.read_bytes()
