# SPDX-License-Identifier: GPL-3.0-or-later
"""LTE's transport blocks: CRCs, segmentation, turbo coding and rate matching (3GPP TS 36.212)."""

from __future__ import annotations

import bisect
import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base import arrays
from .._base.arrays import Bits
from .._base.parsing import check_flags, integer, shown
from .._coders.encoding import encode
from .._coders.turbo import turbo_decode
from .._codes.crc import Crc
from .._codes.interleaver import Interleaver, lte_rate_matcher
from .._codes.turbo_code import TurboCode, turbo_preset
from .interleaving import deinterleave, interleave

MOST_PAYLOAD_BITS = 1 << 22
_CRC_BITS = 24
_SIZES = [*range(40, 512, 8), *range(512, 1024, 16), *range(1024, 2048, 32), *range(2048, 6145, 64)]


class _Run(NamedTuple):
    """Code blocks in a row that are coded alike, and so go together as a batch."""

    blocks: int
    code: TurboCode
    filler_bits: int
    order: Interleaver


def _segments(frame_bits: int) -> list[tuple[int, int]]:
    """The size and the filler bits of each code block."""
    checked = integer("the payload's length", frame_bits, 1, MOST_PAYLOAD_BITS) + _CRC_BITS
    count = 1 if checked <= _SIZES[-1] else -(-checked // (_SIZES[-1] - _CRC_BITS))
    total = checked + (count * _CRC_BITS if count > 1 else 0)
    place = bisect.bisect_left(_SIZES, total / count)
    long, short = _SIZES[place], _SIZES[place - 1]
    shorts = (count * long - total) // (long - short) if count > 1 else 0
    sizes = [short] * shorts + [long] * (count - shorts)
    return [(sizes[0], sum(sizes) - total), *((size, 0) for size in sizes[1:])]


def _runs(
    frame_bits: int, sent_bits: int, rv: int, bits_per_symbol: int, layers: int, limit: int | None
) -> list[_Run]:
    segments = _segments(frame_bits)
    unit = integer("bits_per_symbol", bits_per_symbol, 1, 16) * integer("layers", layers, 1, 8)
    sent = integer("the number of sent bits", sent_bits, 0, _native.MAX_REORDERED_ITEMS)
    if sent % unit or sent < unit * len(segments):
        raise ValueError(
            f"{sent} sent bits do not fit: they must be a multiple of bits_per_symbol times "
            f"layers, which is {unit}, and at least {unit * len(segments)}"
        )
    each, longer = divmod(sent // unit, len(segments))
    shares = [unit * each] * (len(segments) - longer) + [unit * (each + 1)] * longer
    runs = []
    for ((size, fillers), share), alike in itertools.groupby(zip(segments, shares, strict=True)):
        code = turbo_preset("lte", size)
        order = lte_rate_matcher(code, share, rv, filler_bits=fillers, buffer_limit=limit)
        runs.append(_Run(len(list(alike)), code, fillers, order))
    return runs


def _split(rows: npt.NDArray[Any], runs: list[_Run], sizes: list[int]) -> list[npt.NDArray[Any]]:
    """For each run, its code blocks of all frames, one in each row."""
    ends = np.cumsum([run.blocks * size for run, size in zip(runs, sizes, strict=True)])
    parts = np.split(rows, ends[:-1], axis=1)
    return [part.reshape(-1, size) for part, size in zip(parts, sizes, strict=True)]


def _joined(parts: list[npt.NDArray[Any]], runs: list[_Run]) -> npt.NDArray[Any]:
    """Undoes ``_split``."""
    pairs = zip(parts, runs, strict=True)
    return np.hstack([part.reshape(-1, run.blocks * part.shape[1]) for part, run in pairs])


def _block_crc_bits(runs: list[_Run]) -> int:
    return _CRC_BITS if sum(run.blocks for run in runs) > 1 else 0


def lte_encode(
    payload: npt.ArrayLike,
    sent_bits: int,
    rv: int = 0,
    *,
    bits_per_symbol: int = 2,
    layers: int = 1,
    buffer_limit: int | None = None,
    packed: bool = False,
) -> Bits:
    """The ``sent_bits`` bits that LTE sends for a transport block, or for each row of a batch.

    It adds the CRCs, cuts the payload into code blocks, and turbo codes and rate matches each. The
    blocks share the sent bits in multiples of ``bits_per_symbol`` times ``layers``. ``rv`` and
    ``buffer_limit`` are those of ``lte_rate_matcher``. ``packed`` applies to the payload only.

    >>> lte_encode([1, 0] * 44, 576).shape
    (576,)
    """
    check_flags(locals())
    frames = arrays.payload_frames(payload, packed)
    runs = _runs(frames.items, sent_bits, rv, bits_per_symbol, layers, buffer_limit)
    filled = np.pad(Crc("crc-24a").append(frames.rows), ((0, 0), (runs[0].filler_bits, 0)))
    crc_bits = _block_crc_bits(runs)
    parts = _split(filled, runs, [run.code.frame_bits - crc_bits for run in runs])
    sent = [
        interleave(run.order, encode(run.code, Crc("crc-24b").append(part) if crc_bits else part))
        for run, part in zip(runs, parts, strict=True)
    ]
    return frames.shaped(_joined(sent, runs))


@dataclass(frozen=True, eq=False)
class LteResult:
    """What ``lte_decode`` found. For a batch, each field has an entry per transport block."""

    bits: Bits
    """The payload, right or not."""
    ok: Any
    """Whether every CRC passed."""
    blocks_ok: npt.NDArray[np.bool_]
    """The same for each code block."""
    soft_buffer: npt.NDArray[np.float32]
    """All that has been received of each coded bit, added up."""


def _as_llrs(frames: arrays.Frames, code: TurboCode) -> npt.NDArray[np.float32]:
    """Bytes would saturate as retransmissions are added."""
    settings = _native.TurboOptions({"input_type": frames.item_type})
    if mistake := _native.TurboDecoder(code._core, settings).input_mistake(frames.rows):
        raise ValueError(mistake)
    values = frames.rows.astype(np.float32)
    if frames.item_type == "hard":
        return np.where(values == 128, 0, 2 * values - 1)
    return values - 128 if frames.item_type == "uint8" else np.where(np.isnan(values), 0, values)


def lte_decode(
    llr: npt.ArrayLike,
    frame_bits: int,
    rv: int = 0,
    *,
    bits_per_symbol: int = 2,
    layers: int = 1,
    buffer_limit: int | None = None,
    previous: LteResult | None = None,
    packed: bool = False,
    input_type: str | None = None,
    algorithm: str = "max-log",
    iterations: int = 8,
    threads: int = 1,
) -> LteResult:
    """Decodes what ``lte_encode`` sent for a transport block of ``frame_bits``, or a batch.

    For a retransmission, give the last result as ``previous``: the LLRs are added, so they must
    have one scale. The other arguments are those of ``lte_encode`` and ``turbo_decode``.

    >>> payload = [1, 0] * 44
    >>> first = lte_decode(2.0 * lte_encode(payload, 100) - 1, 88)
    >>> second = lte_decode(2.0 * lte_encode(payload, 100, rv=2) - 1, 88, rv=2, previous=first)
    >>> first.ok, second.ok, second.bits.tolist() == payload
    (False, True, True)
    """
    check_flags(locals())
    frames = arrays.received_frames(llr, input_type, packed_coded=False, keep_scale=True)
    runs = _runs(frame_bits, frames.items, rv, bits_per_symbol, layers, buffer_limit)
    received = _split(_as_llrs(frames, runs[0].code), runs, [run.order.sent_length for run in runs])
    coded = [deinterleave(run.order, part) for run, part in zip(runs, received, strict=True)]
    buffer = frames.shaped(_joined(coded, runs))
    if previous is not None:
        if not isinstance(previous, LteResult) or previous.soft_buffer.shape != buffer.shape:
            raise ValueError(
                f"previous is {shown(previous)}; give what lte_decode found for the same "
                "transport block, with the same frame_bits and as many rows"
            )
        buffer += previous.soft_buffer

    crc_bits, decoded, passed = _block_crc_bits(runs), [], []
    crc = Crc("crc-24b" if crc_bits else "crc-24a")
    parts = _split(np.atleast_2d(buffer).copy(), runs, [run.order.length for run in runs])
    for run, part in zip(runs, parts, strict=True):
        # The fillers, and the first encoder's parity of them, are known to be zeros.
        part[:, : 3 * run.filler_bits : 3] = part[:, 1 : 3 * run.filler_bits : 3] = -np.inf
        result = turbo_decode(
            run.code,
            part,
            algorithm=algorithm,
            iterations=iterations,
            threads=threads,
            check_fit=False,
        )
        # Bits of which nothing is known come out as zeros, and these CRCs pass a block of zeros.
        is_known = result.bits.any(axis=1) | result.llr.all(axis=1)
        passed.append((crc.passes(result.bits) & is_known)[:, None])
        decoded.append(result.bits[:, : run.code.frame_bits - crc_bits])

    checked, blocks_ok = _joined(decoded, runs)[:, runs[0].filler_bits :], _joined(passed, runs)
    ok = blocks_ok.all(axis=1) & Crc("crc-24a").passes(checked)
    bits = checked[:, :-_CRC_BITS]
    return LteResult(
        frames.shaped(np.packbits(bits, axis=1) if packed else bits),
        ok if frames.is_batch else ok.item(),
        frames.shaped(blocks_ok),
        buffer,
    )
