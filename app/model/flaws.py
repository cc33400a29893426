"""What is wrong in a channel's declaration. `ChannelEpoch.flaws` holds a line for each."""

from collections.abc import Iterable
from dataclasses import dataclass

RESPONSE = "the response"
"""What the words about a response begin with."""
HARMLESS = "nothing depends on it"
"""What the words end with where no result can suffer."""


@dataclass(frozen=True)
class Flaw:
    where: str
    """As much as is known of the file, the line and the channel."""
    words: str

    def __str__(self) -> str:
        return f"{self.where}: {self.words}."

    @property
    def of_response(self) -> bool:
        return self.words.startswith(RESPONSE)

    @property
    def harmless(self) -> bool:
        return self.words.endswith(HARMLESS)

    def within(self, file: str = "", channel: str = "") -> "Flaw":
        name = " ".join(file.replace(": ", " ").split())
        return Flaw(", ".join(filter(None, (name, self.where, channel))), self.words)


def flaws_as_text(flaws: Iterable[Flaw]) -> str | None:
    return "\n".join(dict.fromkeys(map(str, flaws))) or None


def flaws_of(text: str | None) -> list[Flaw]:
    parts = (line.removesuffix(".").partition(": ") for line in (text or "").split("\n") if line)
    return [Flaw(where, words) for where, _, words in parts]
