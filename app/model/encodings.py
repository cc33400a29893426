"""Text in the encodings that editors and spreadsheets save."""

import codecs

_WIDE = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _WIDE:
        if content.startswith(mark):
            return encoding
    for encoding, zeros in (("utf-16-le", content[1:40:2]), ("utf-16-be", content[0:40:2])):
        if zeros and not any(zeros) and any(content[:40]):
            return encoding
    return None


def decode_text(content: bytes) -> str | None:
    """None for binary content. Bytes that are not UTF-8 are taken as Windows-1252."""
    wide = wide_encoding(content)
    text = content.decode(wide, "replace") if wide else content.decode("utf-8", "windows-1252")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        return None
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("windows-1252", _as_windows)
