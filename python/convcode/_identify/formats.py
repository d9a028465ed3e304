# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the frame preset of a recording. Its check, not a likelihood, is the evidence."""

from __future__ import annotations

import functools
import itertools
import zlib

import numpy as np

from .._codes.frame_format import FrameFormat, frame_presets
from .._codes.markers import all_markers
from .._codes.reed_solomon import ReedSolomon
from .._codes.turbo_code import TurboCode
from .._link.frames import Frame, receive_frames
from .results import FormatMatch
from .stretches import Array

PIECE = 1 << 14  # symbols
WEAK_FRAMES = 3  # that get the deframer's usual effort, when none passes without it


def hides_its_code(link: FrameFormat) -> bool:
    """Whether the symbols are not a stream of a convolutional code, in order."""
    is_apart = link.header is not None and link.header.coding is not None
    return isinstance(link.code, TurboCode) or link.interleaver is not None or is_apart


def _is_idle(payload: bytes) -> bool:
    """A constant, and CCSDS's scrambler on one, are words of Reed-Solomon codes of every kind."""
    given, period = np.frombuffer(payload, np.uint8), 255
    orders = np.unpackbits(given), np.unpackbits(given, bitorder="little")
    return len(set(payload)) < 2 or any(
        bits.size > 2 * period and (bits[period:] == bits[:-period]).all() for bits in orders
    )


def _are_telling(link: FrameFormat, frames: list[Frame]) -> bool:
    """A long stream of the right code may well hold one short marker with a CRC that passes."""
    has_short_marker = 0 < len(all_markers(link.marker)[0]) < 24
    return sum(frame.ok and not _is_idle(frame.payload) for frame in frames) > has_short_marker


def _frames(link: FrameFormat, soft: Array, qpsk: bool, effort: float) -> list[Frame]:
    pieces = (soft[start : start + PIECE] for start in range(0, soft.size, PIECE))
    frames = receive_frames(link, pieces, "float", effort=effort, qpsk=qpsk)
    return list(itertools.islice(frames, WEAK_FRAMES if effort else None))


@functools.cache
def _links() -> dict[str, FrameFormat]:
    return {name: preset.format for name, preset in frame_presets().items()}


def _compressed_size(frames: list[Frame]) -> int:
    return len(zlib.compress(frames[0].payload))


def _match(name: str, link: FrameFormat, soft: Array, qpsk: bool, effort: float) -> FormatMatch:
    """The CCSDS scrambler's sequence is a Reed-Solomon codeword, so frames may pass without it too.

    Then only a payload that is far from random can show that there is no scrambler.
    """
    good = [frame for frame in _frames(link, soft, qpsk, effort) if frame.ok]
    if link.scrambler and isinstance(link.check, ReedSolomon):
        bare = link.replace(scrambler=None)
        others = [frame for frame in _frames(bare, soft, qpsk, effort) if frame.ok]
        if len(others) >= len(good) and _compressed_size(others) < 0.9 * _compressed_size(good):
            name, link, good = f"{name}, scrambler=None", bare, others
    sizes = np.array([len(frame.payload) for frame in good])
    typical = int(sizes[np.argmin(np.abs(sizes - sizes.mean()))]) if link.header else None
    error_rate = float(np.mean([frame.channel_ber for frame in good]))
    return FormatMatch(name, link, len(good), error_rate, typical, qpsk)


def format_of(soft: Array, qpsk: bool) -> FormatMatch | None:
    """The preset whose frames pass their check and cover the most symbols."""
    links = {
        name: link for name, link in _links().items() if link.header or link.sent_bits <= soft.size
    }
    # Real values and bits may be I and Q in turn, though nothing says so.
    tried = {as_qpsk: links for as_qpsk in (qpsk, True)}
    for effort, as_qpsk in itertools.product((0, 1), tried):
        links = tried[as_qpsk]
        seen = {name: _frames(link, soft, as_qpsk, effort) for name, link in links.items()}
        telling = [name for name, link in links.items() if _are_telling(link, seen[name])]
        if matches := [_match(name, links[name], soft, as_qpsk, effort) for name in telling]:
            return max(matches, key=lambda match: match.symbols)
        tried[as_qpsk] = {name: link for name, link in links.items() if seen[name]}
    return None
