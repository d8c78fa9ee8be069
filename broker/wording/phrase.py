"""A few words, with the tone in which a screen shows them."""

from typing import Literal, NamedTuple

Tone = Literal["", "good", "caution", "bad", "faint"]


class Phrase(NamedTuple):
    text: str
    tone: Tone = ""
