# SPDX-License-Identifier: GPL-3.0-or-later
"""Decodes a recording that holds frames, end to end from its first symbol."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .. import _native
from .._coders.encoding import encode
from .._coders.sequential import fano
from .._coders.turbo import turbo_decode
from .._coders.viterbi import viterbi
from .._codes.code import Code, core_of
from .._codes.turbo_code import TurboCode
from .fit import Outcome, RecordingFit
from .levels import Soft
from .reading import Recording
from .streams import NothingDecoded
from .values import Array
from .writing import BitWriter

MOST_FRAME_BITS = 1 << 24


def is_long(code: Code) -> bool:
    return code.num_states > _native.MAX_STATES


def batches(pieces: Iterable[Array], size: int, most: int) -> Iterator[Array]:
    """Rows of ``size`` items and at last, in one dimension, what is left. 0 means one frame."""
    held: list[Array] = []
    count = 0
    for piece in pieces:
        held.append(piece)
        count += piece.size
        if size and count >= size:
            whole, rest = np.split(np.concatenate(held), [count // size * size])
            held, count = [rest], rest.size
            yield whole.reshape(-1, size)
        elif count > most:
            raise ValueError("the file is longer than a frame can be, 2^24 bits; give --frame-bits")
    if count:
        yield np.concatenate(held)


def _sized_frames(
    code: Code | TurboCode, termination: str, frame_bits: int, recording: Recording
) -> Iterator[tuple[Soft, int]]:
    """Batches of frames, each with the payload bits of one."""
    size = code.coded_length(frame_bits, termination=termination) if frame_bits else 0
    most = size if isinstance(code, TurboCode) else (MOST_FRAME_BITS + 64) * code.outputs
    bits_before = 0
    for frames in batches(recording.pieces, size, most):
        if frames.ndim == 2:
            bits_before += len(frames) * frame_bits
            yield frames, frame_bits
        elif recording.was_cut_short or (bits_before and frames.size <= recording.padding):
            return
        elif isinstance(code, TurboCode):
            raise _cut_off(frames.size, size)
        else:
            bits = _last_frame_bits(
                code, termination, frames.size, recording.padding, bits_before, size
            )
            yield frames[np.newaxis, : code.coded_length(bits, termination=termination)], bits


def _decode_batch(
    arguments: argparse.Namespace, code: Code | TurboCode, termination: str, frames: Soft, bits: int
) -> tuple[Array, Array]:
    """The payloads, and for each whether the decoder is content with it."""
    options: dict[str, Any] = {"threads": arguments.threads}
    if isinstance(code, TurboCode):
        turbo = turbo_decode(
            code, frames, iterations=arguments.iterations, check_fit=False, **options
        )
        return turbo.bits, turbo.converged
    options |= {"termination": termination, "nrzm": arguments.nrzm, "frame_bits": bits}
    if is_long(code):
        result = fano(code, frames, estimate_scale=True, **options)
        return result.bits, result.ok
    return viterbi(code, frames, check_fit=False, **options), np.ones(len(frames), bool)


def decode_frames(
    arguments: argparse.Namespace,
    code: Code | TurboCode,
    termination: str,
    recording: Recording,
    out: BitWriter,
) -> Outcome:
    fit = RecordingFit(code, termination)
    total = failed = 0
    for frames, bits in _sized_frames(code, termination, arguments.frame_bits, recording):
        payloads, good = _decode_batch(arguments, code, termination, frames, bits)
        fit.add(frames, bits)
        total += len(frames)
        failed += int(np.count_nonzero(~good))
        if not isinstance(code, TurboCode):  # whose frames may be right without having converged
            frames, payloads = frames[good], payloads[good]
        out.write(payloads)
        if len(frames) and bits > 1:
            sent = encode(code, payloads, termination=termination, nrzm=arguments.nrzm)
            fit.compare(frames, sent, payloads.size)
    if not total:
        raise NothingDecoded("the recording ended inside its first frame")
    is_turbo = isinstance(code, TurboCode)
    if failed == total and not is_turbo:
        raise NothingDecoded("the Fano decoder gave up on every frame; check the code and framing")
    failures = f"; {failed} did not converge" if is_turbo else f"; gave up on {failed}"
    kind = "turbo" if is_turbo else termination
    return fit.outcome(f" in {total} {kind} frame{'s' * (total > 1)}{failures * (failed > 0)}")


def _cut_off(symbols: int, size: int) -> ValueError:
    return ValueError(
        f"the file is cut off: it ends {symbols} symbols into a frame of {size}; check "
        "--frame-bits and --termination"
    )


def _last_frame_bits(
    code: Code, termination: str, symbols: int, padding: int, bits_before: int, size: int
) -> int:
    """The payload of a last, short frame. Given a choice, the file ends in a whole byte."""
    coder = code._frame_encoder(termination)
    reach = code.outputs * len(code.puncture or "1") + 16
    about = int(symbols * code.rate / code.inputs) - (
        termination == "terminated" and core_of(code).tail_steps
    )
    lengths = (steps * code.inputs for steps in range(max(about - reach, 1), about + reach))
    fitting = [bits for bits in lengths if 0 <= symbols - coder.output_items(bits) <= padding]
    whole = [bits for bits in fitting if (bits_before + bits) % 8 == 0]
    if whole or (fitting and not size):
        return (whole or fitting)[-1]
    if size:
        raise _cut_off(symbols, size)
    raise ValueError(f"no {termination} frame of this code has {symbols} symbols; is it cut off?")
