"""Checking all the metadata among some files and folders, each file by itself."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from app.model.holdings import BrokenRule
from app.sources.files import resolve_source, unreadable, walk, why_unusable
from app.sources.metadata.rules.check import NoRules, check_metadata
from app.sources.metadata.seiscomp import NoInventory
from core.errors import BadInput


@dataclass
class CheckedPaths:
    checked: dict[str, list[BrokenRule]] = field(default_factory=dict)
    unreadable: dict[str, str] = field(default_factory=dict)
    """What may be metadata, and could not be checked."""
    others: dict[str, str] = field(default_factory=dict)
    """Files that were named one by one, to which no rule applies."""


def check_paths(paths: Iterable[Path]) -> CheckedPaths:
    """The waveforms and catalogues in a folder are passed over in silence."""
    found = CheckedPaths()
    for root in [resolve_source(path) for path in paths]:
        for state in walk(root):
            if isinstance(state, OSError):
                found.unreadable[state.filename] = unreadable(state).problem or ""
            elif state.path not in found.checked:
                _check(Path(state.path), found, named=state.path == str(root))
    return found


def _check(path: Path, found: CheckedPaths, named: bool) -> None:
    name = str(path).encode(errors="replace").decode()
    try:
        found.checked[name] = check_metadata(path, name)
    except (NoRules, NoInventory) as error:
        if named:
            found.others[name] = why_unusable(path) or str(error)
    except BadInput as error:
        found.unreadable[name] = str(error).replace("\0", "")
    except OSError as error:
        found.unreadable[name] = unreadable(error).problem or ""
