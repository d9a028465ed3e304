# SPDX-License-Identifier: GPL-3.0-or-later
"""What ``identify`` returns."""

from __future__ import annotations

from dataclasses import dataclass, field

from .._codes.code import Code
from .._codes.frame_format import FrameFormat
from .._codes.turbo_code import TurboCode
from .simple import SimpleExplanation


@dataclass(frozen=True)
class CodeMatch:
    """A code that explains a recording, and the evidence for it."""

    code: Code
    description: str
    presets: tuple[str, ...]
    """The names of the code; none for a variant of a preset or a recovered code."""
    is_recovered: bool
    """Whether it was worked out from the symbols, being on no list."""
    turn: str
    """What must be done to QPSK symbols first, such as "I and Q swapped"."""
    evidence_bits: float
    """log2 of how much likelier the code is than random bits or any simple explanation."""
    symbols: int
    """How many gave that evidence."""
    channel_ber: float
    """The share of those whose sign contradicts the code."""
    alignment: int
    """Symbols to drop so that a step, and the puncture pattern, starts; where most of those lie."""


@dataclass(frozen=True)
class FormatMatch:
    """A frame preset whose frames are in a recording."""

    name: str
    """As ``--format`` takes it."""
    link: FrameFormat
    frames: int
    """That passed their check, in the part that was searched."""
    channel_ber: float
    mean_bytes: int | None = None
    """Of their payloads, if the format has several lengths: the nearest that one of them had."""
    is_qpsk: bool = False
    """Whether the values were read as I, Q pairs."""

    @property
    def symbols(self) -> int:
        """In those frames."""
        return round(
            self.frames * self.link.sent_bits_for(self.mean_bytes or self.link.payload_bytes)
        )


@dataclass(frozen=True)
class Identification:
    """The code in a recording, or None, with the evidence."""

    matches: list[CodeMatch] = field(default_factory=list)
    """The best, then those that explain the symbols as well. Empty if none fits, or if the
    format hides its code."""
    format: FormatMatch | None = None
    confidence: float = 0
    """That the code is one of the matches, and neither chance nor another that was tried."""
    share: float = 0
    """Of the recording, that the best match explains, or else the format."""
    simple: list[SimpleExplanation] = field(default_factory=list)
    """What explains parts of the recording without a code."""
    unknowns: list[str] = field(default_factory=list)
    """What the symbols cannot show about the transmitter."""
    busy_symbols: int = 0
    """Those searched that are neither erased nor a shift register's."""

    @property
    def code(self) -> Code | TurboCode | None:
        """That of the best match, or else of the format."""
        if self.matches:
            return self.matches[0].code
        return self.format.link.code if self.format else None
