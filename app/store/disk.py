"""Room on the workspace's disk."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

_LOW, _FULL = (2e9, 0.1), (1e8, 0.05)
"""Bytes and share of the disk. The smaller counts."""
_FEWEST_FILES = 100


@dataclass(frozen=True)
class Room:
    home: Path
    free_bytes: int
    total_bytes: int
    takes_files: bool

    @property
    def is_full(self) -> bool:
        return not self.takes_files or self.free_bytes < min(_FULL[0], _FULL[1] * self.total_bytes)

    def is_low(self, margin: float = 1.0) -> bool:
        return self.is_full or self.free_bytes < margin * min(_LOW[0], _LOW[1] * self.total_bytes)

    @property
    def complaint(self) -> str:
        left = (
            f"{self.free_bytes / 1e6:,.0f} MB are free"
            if self.takes_files
            else "it has no inode left"
        )
        return (
            f"the disk of the workspace {self.home} is {'nearly ' * (not self.is_full)}full: {left}"
        )


def room_at(home: Path) -> Room:
    place = next(path for path in (home, *home.parents) if path.exists())
    usage, inodes = shutil.disk_usage(place), os.statvfs(place)
    return Room(
        home, usage.free, usage.total, not inodes.f_files or inodes.f_favail >= _FEWEST_FILES
    )
