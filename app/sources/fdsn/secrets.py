"""Keeping passwords and tokens out of text that came from elsewhere."""

import re
from collections.abc import Iterable
from html import escape
from itertools import groupby
from urllib.parse import quote

_TELLING = 6
"""So many characters of a secret in a row are hidden, since a server may cut or fold its echo."""
_CREDENTIALS = re.compile(r"(?<=\bBearer )\S+|(?<=\bDigest )\w+=.*")


def without_secrets(text: str, secrets: Iterable[str]) -> str:
    hidden = [False] * len(text)
    plain = {secret.strip() for secret in secrets} - {""}
    for form in {form for each in plain for form in (each, quote(each, safe=""), escape(each))}:
        size = min(_TELLING, len(form))
        pieces = {form[at : at + size] for at in range(len(form) - size + 1)}
        for at in range(len(text) - size + 1):
            if text[at : at + size] in pieces:
                hidden[at : at + size] = [True] * size
    runs = groupby(zip(hidden, text, strict=True), key=lambda pair: pair[0])
    shown = "".join("***" if secret else "".join(c for _, c in run) for secret, run in runs)
    return _CREDENTIALS.sub("***", shown)
