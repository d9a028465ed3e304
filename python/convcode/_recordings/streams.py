# SPDX-License-Identifier: GPL-3.0-or-later
"""Decodes a recording that holds an endless stream."""

from __future__ import annotations

import argparse
import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _native
from .._base.arrays import Bits
from .._coders.encoding import stream_encoder
from .._coders.viterbi import stream_decoder
from .._codes.code import Code
from .fit import Outcome, RecordingFit
from .levels import Soft, is_oversampled
from .reading import Recording
from .source import tell
from .writing import BitWriter

RUN_UP_BITS = 2048
SHORT_SYMBOLS = 1000  # fewer than these are likelier one frame than a stream


class NothingDecoded(Exception):
    """The run has no output, though nothing was wrong with its arguments."""


@dataclass
class _Rest:
    """What a locking decoder has to take over."""

    pieces: Iterator[Soft]
    first_bit: int = 0
    """The payload bit at which the pieces start; it may have been written already."""


def _steps(
    coder: _native.StreamCoder, pieces: Iterator[Soft], padding: int
) -> Iterator[tuple[Soft, Bits, Any]]:
    """Each piece with its bits and events, and at last an empty piece with the rest of them."""
    for piece in filter(len, pieces):
        yield piece, *coder.stream(piece, False, False)
    end = np.empty(0, np.float32)
    yield end, *coder.stream(end, True, padding > 1)


def _follow_exactly(
    code: Code, options: dict[str, Any], recording: Recording, out: BitWriter
) -> _Rest | None:
    """Decodes for as long as the recording is exactly what an encoder sends from state 0.

    So files from ``encode`` come back even where they are too short or too regular for a lock.
    """
    pattern = code.puncture or "1"
    period = 2 * math.lcm(len(pattern), code.outputs)  # twice, so that I and Q stay paired
    period_bits = period // code.outputs * code.inputs
    period_symbols = period // len(pattern) * pattern.count("1")
    encoder = stream_encoder(code, options["nrzm"])
    held, checked, first_bit = np.empty(0, np.float32), 0, 0
    decoder = stream_decoder(code, **options)
    for piece, bits, _ in _steps(decoder, recording.pieces, recording.padding):
        held = np.concatenate([held, piece])
        coded = encoder.stream(bits, False, False)[0]
        due = held[checked : max(held.size - recording.padding, 1)][: coded.size]
        if not np.all(np.where(coded[: due.size], due > 0, due < 0)):
            return _Rest(itertools.chain([held], recording.pieces), first_bit)
        out.write(bits)
        periods = max(out.count - first_bit - RUN_UP_BITS, 0) // period_bits
        held = held[periods * period_symbols :]
        checked += coded.size - periods * period_symbols
        first_bit += periods * period_bits
    return None


def _why_no_lock(code: Code, last_symbols: Soft, framed_as: str) -> str:
    fit = RecordingFit(code, "streaming")
    fit.add(last_symbols)
    if (misfit := fit.check.finish()) and not misfit.is_noise:
        return f"{misfit.message}. Otherwise "
    if last_symbols.size < SHORT_SYMBOLS:
        return (
            f"{last_symbols.size} symbols are few for a lock; if they are one frame, give "
            f"--termination {framed_as}. Otherwise "
        )
    if is_oversampled(last_symbols):
        return (
            "neighbouring values are alike, so demodulate it to one value per symbol first. Then "
        )
    return ""


def _follow_lock(
    code: Code,
    coder: _native.StreamCoder,
    rest: _Rest,
    padding: int,
    log: _LockLog,
    out: BitWriter,
    framed_as: str,
) -> Outcome:
    began_exactly, written = out.count > RUN_UP_BITS, out.count - rest.first_bit
    last_symbols: Soft = np.empty(0, np.float32)
    for piece, bits, events in _steps(coder, rest.pieces, padding):
        out.write(bits[written:])
        written = max(written - bits.size, 0)
        log.add(events)
        if not log.locks:
            last_symbols = np.concatenate([last_symbols, piece])[-(1 << 16) :]
    if not log.locks and not began_exactly:
        raise NothingDecoded(
            f"the decoder never locked; {_why_no_lock(code, last_symbols, framed_as)}check the "
            "code with convcode identify, and the --type. --no-sync decodes from the first symbol "
            "regardless"
        )
    return Outcome(log.summary(out.count))


def _decode_from_the_start(
    code: Code, options: dict[str, Any], recording: Recording, out: BitWriter
) -> Outcome:
    encoder, fit = stream_encoder(code, options["nrzm"]), RecordingFit(code, "streaming")
    held: Soft = np.empty(0, np.float32)
    for piece, bits, _ in _steps(
        stream_decoder(code, **options), recording.pieces, recording.padding
    ):
        out.write(bits)
        fit.add(piece)
        sent = encoder.stream(bits, False, False)[0]
        due, held = np.split(np.concatenate([held, piece]), [sent.size])
        fit.compare(due, sent[: due.size], bits.size)
    return fit.outcome("")


def decode_stream(
    arguments: argparse.Namespace,
    code: Code,
    recording: Recording,
    out: BitWriter,
    framed_as: str,
) -> Outcome:
    """``framed_as`` is the termination that it may suggest."""
    options: dict[str, Any] = {
        "nrzm": arguments.nrzm,
        "threads": arguments.threads,
        "check_fit": False,
    }
    if arguments.no_sync:
        outcome = _decode_from_the_start(code, options, recording, out)
    else:
        locking = functools.partial(
            stream_decoder,
            code,
            sync=True,
            puncturings=(arguments.puncturings or "").replace(",", " ").split(),
            qpsk=recording.is_qpsk,
            drop_unlocked=arguments.drop_unlocked,
            **options,
        )
        outcome = Outcome("; the recording has no errors")
        rest: _Rest | None = _Rest(recording.pieces)
        if not (arguments.drop_unlocked or arguments.puncturings):
            rest = _follow_exactly(code, options, recording, out)
        if rest:
            log = _LockLog(arguments.verbose, rest.first_bit)
            outcome = _follow_lock(code, locking(), rest, recording.padding, log, out, framed_as)
    out.drop_filling(code.inputs - 1 + recording.padding)
    return outcome


def _in_words(key: str, value: Any) -> str:
    if key == "lock":
        return "locked" if value else "no lock"
    if key == "ambiguous":
        return value.replace("swapped", "swap of I and Q").replace(",", " and ") + " unknown"
    return f"{key} {value}"


class _LockLog:
    """Sums up a locking decoder's events."""

    def __init__(self, verbose: bool, first_bit: int) -> None:
        self.locks = 0
        self._verbose, self._first_bit = verbose, first_bit
        self._locked_since: int | None = None
        self._locked_bits, self._estimates = first_bit, 0
        self._ber_sum = 0.0

    def add(self, events: list[tuple[int, str, Any]]) -> None:
        changes: dict[int, list[str]] = {}
        hidden = {at for at, key, value in events if key == "ambiguous" and "polarity" in value}
        for offset, key, value in events:
            position = self._first_bit + offset
            if key == "channel_ber":
                self._ber_sum += value
                self._estimates += 1
                continue
            if key == "lock":
                self._end_lock(position)
                self._locked_since = position if value else None
                self.locks += value
            if key != "inverted" or offset not in hidden:
                changes.setdefault(position, []).append(_in_words(key, value))
        for position, parts in changes.items() if self._verbose else ():
            tell(f"bit {position}: {', '.join(parts)}")

    def _end_lock(self, position: int) -> None:
        if self._locked_since is not None:
            self._locked_bits += position - self._locked_since

    def summary(self, bits: int) -> str:
        self._end_lock(bits)
        times = "once" if self.locks == 1 else f"{self.locks} times"
        ber = f"; channel BER {self._ber_sum / self._estimates:.2g}" if self._estimates else ""
        return f"; locked {times}, for {self._locked_bits / max(bits, 1):.0%} of them{ber}"
