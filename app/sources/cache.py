"""Local copies of waveforms that are kept elsewhere. The least recently used go first."""

import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path


class FileCache:
    def __init__(self, folder: Path, most_bytes: float) -> None:
        self._folder, self.most_bytes = folder, most_bytes
        self._unswept = most_bytes

    def get(self, digest: str, name: str) -> Path | None:
        path = self._folder / digest / name
        try:
            os.utime(path)
        except FileNotFoundError:
            return None
        return path

    def put(self, digest: str, name: str, content: bytes) -> Path:
        path = self._folder / digest / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
            draft.write(content)
        Path(draft.name).replace(path)
        self._unswept += len(content)
        if self._unswept >= self.most_bytes / 100:
            self._unswept = 0
            self._sweep(keep=path)
        return path

    def _sweep(self, keep: Path) -> None:
        entries = []
        for folder in self._folder.iterdir():
            with suppress(FileNotFoundError, NotADirectoryError):  # Others are sweeping too.
                for path in folder.iterdir():
                    status = path.stat()
                    entries.append((status.st_mtime_ns, status.st_size, path))
        excess = sum(size for _, size, _ in entries) - 0.95 * self.most_bytes
        for _, size, path in sorted(entries):
            if excess > 0 and path.parent != keep.parent:
                shutil.rmtree(path.parent, ignore_errors=True)
                excess -= size
