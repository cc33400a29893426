"""Log lines on standard error: JSON for a program, and plain text for a terminal."""

import json
import logging
import sys
from datetime import UTC, datetime

from app.settings import LogSettings

_USUAL = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC)
        fields = {
            name: value
            for name, value in vars(record).items()
            if name not in _USUAL and isinstance(value, str | int | float)
        }
        trace = self.formatException(record.exc_info) if record.exc_info else None
        if self._as_json:
            line = {
                "time": time.isoformat(timespec="milliseconds"),
                "level": record.levelname.lower(),
            }
            line |= {"logger": record.name, "message": record.getMessage()}
            return json.dumps(
                line | {"pid": record.process} | fields | ({"trace": trace} if trace else {})
            )
        words = [f"{time:%H:%M:%S}", record.levelname.lower(), record.getMessage()]
        words += [f"{name}={value!r}" for name, value in fields.items()]
        return " ".join(words) + (f"\n{trace}" if trace else "")


def configure_logging(settings: LogSettings, quiet: bool = False) -> None:
    """Other libraries only warn: at finer levels they quote addresses, which may hold passwords.

    A `quiet` command has its own output, and logs only what goes wrong.
    """
    handler = logging.StreamHandler()
    as_json = settings.format == "json" or (settings.format == "auto" and not sys.stderr.isatty())
    handler.setFormatter(_Formatter(as_json))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("app").setLevel(
        "WARNING" if quiet and settings.level == "info" else settings.level.upper()
    )
    logging.getLogger("procrastinate.blueprints").setLevel(logging.ERROR)
    logging.getLogger("psycopg").setLevel(logging.ERROR)
    logging.getLogger("apprise").setLevel(logging.CRITICAL)
