"""Where templates, static files and migrations are."""

from importlib.util import find_spec
from pathlib import Path


def resource_folder(name: str) -> Path:
    """Inside `app` when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name


def package_folder(name: str) -> Path | None:
    """Of an installed package, found without importing it."""
    spec = find_spec(name)
    return Path(spec.origin).parent if spec and spec.origin else None
