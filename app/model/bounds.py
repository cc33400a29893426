"""How much is taken at once. Each is far above real use, and is checked before the work."""

from core.errors import TooLarge

UPLOAD_BYTES = 250_000_000
REQUEST_BYTES = 1_000_000
"""Of any other request's body."""
DOCUMENT_BYTES = 500_000_000
"""Of a file that is read whole, which is any but miniSEED and SAC, and of a service's answer."""
XML_DEPTH = 256
"""libxml2's own limit."""
TABLE_ROWS = 500_000
TABLE_COLUMNS = 500
SAMPLES = 500_000_000
"""Of one channel in one read: a day at 5,000 samples/s is within it."""
PAGE_ITEMS = 10_000


def check_size(what: str, amount: float, most: int, unit: str) -> None:
    if amount > most:
        raise TooLarge(f"{what} has over {most:,} {unit}, which is the limit; split it")
