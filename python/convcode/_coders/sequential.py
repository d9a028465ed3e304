# SPDX-License-Identifier: GPL-3.0-or-later
"""Sequential decoding, for codes with too many states for a trellis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base import arrays
from .._base import parsing as parse
from .._base.arrays import Bits
from .._base.blocks import ChangesRate
from .._base.options import optional_flag, options
from .._codes.code import Code, core_of

WORK_LIMIT = 10_000


@dataclass(frozen=True, eq=False)
class FanoResult:
    """What ``fano`` found. For a batch, each field has an entry per frame."""

    bits: Bits
    """The payload; all zeros where ``ok`` is false."""
    ok: Any
    """False for a frame that the decoder gave up on."""
    corrected: Any
    """Received bits that contradict the decoded frame; -1 where ``ok`` is false."""
    iterations: Any
    """Moves per bit, rounded up: at most ``work_limit``."""


def fano(
    code: Code,
    llr: npt.ArrayLike,
    *,
    termination: str = "terminated",
    frame_bits: int = 0,
    packed: bool = False,
    packed_coded: bool | None = None,
    input_type: str | None = None,
    nrzm: bool = False,
    start_state: int = 0,
    algorithm: str = "fano",
    estimate_scale: bool = False,
    work_limit: int = WORK_LIMIT,
    max_errors: int | None = None,
    threads: int = 1,
    known_bits: npt.ArrayLike | None = None,
) -> FanoResult:
    """Decodes a frame, or a batch with a frame in each row, by searching the code's tree.

    Floats are LLRs, or have any scale with ``estimate_scale``; bytes, soft or hard, need no scale.
    The decoder gives up after ``work_limit`` moves per bit, so check ``ok``. For hard input,
    ``algorithm="bounded-search"`` finds the nearest codeword, if one is within ``max_errors``.
    ``known_bits`` is as in ``viterbi``.

    >>> code = preset("wspr")
    >>> received = encode(code, [1, 0, 1, 1])
    >>> received[[2, 9]] ^= 1
    >>> result = fano(code, received)
    >>> result.ok, result.bits.tolist(), result.corrected
    (True, [1, 0, 1, 1], 2)
    """
    arguments = dict(locals())
    frames = arrays.decoder_frames(llr, input_type, packed, packed_coded, any_scale=estimate_scale)

    def coder(known: Any) -> _native.FrameCoder:
        settings = options(
            _native.FanoOptions, arguments, input_type=frames.item_type, known_bits=known
        )
        return _native.FrameFano(core_of(code), parse.termination(termination), settings)

    bits, reports = arrays.run_each(
        [(coder(known), some) for some, known in arrays.row_by_row(frames, known_bits)],
        frame_bits=frame_bits,
        whole_bytes=bool(packed or packed_coded),
        pack=packed,
        report=True,
    )

    def per_frame(values: list[Any], dtype: type) -> Any:
        return np.array(values, dtype) if frames.is_batch else values[0]

    return FanoResult(
        bits,
        per_frame([not report.failed for report in reports], bool),
        per_frame([-1 if report.failed else report.corrected for report in reports], int),
        per_frame([report.iterations for report in reports], int),
    )


class fano_decoder(ChangesRate, _native.fano_decoder):
    """LLRs or bits in, payload out, in frames of ``frame_bits`` or as the tag ``length_tag`` says.

    A frame that it gives up on is dropped, and counted by ``dropped_frames()``. The others carry
    the tags "corrected" and "iterations". The arguments are those of ``fano``.

    >>> block = fano_decoder(preset("wspr"), frame_bits=50, estimate_scale=True)
    """

    def __init__(
        self,
        code: Code,
        *,
        termination: str = "terminated",
        frame_bits: int = 0,
        length_tag: str = "",
        restart_tag: str = "",
        packed: bool = False,
        packed_coded: bool | None = None,
        input_type: str = "float",
        nrzm: bool = False,
        start_state: int = 0,
        algorithm: str = "fano",
        estimate_scale: bool = False,
        work_limit: int = WORK_LIMIT,
        max_errors: int | None = None,
        threads: int = 1,
        known_bits: npt.ArrayLike | None = None,
    ) -> None:
        _native.fano_decoder.__init__(
            self,
            core_of(code),
            parse.termination(termination),
            options(_native.Framing, locals()),
            options(_native.FanoOptions, locals()),
        )


class pdu_fano_decoder(ChangesRate, _native.pdu_fano_decoder):
    """Decodes each PDU on port "in" as one frame, and sends it on "out" unless it gave up.

    The metadata gains "corrected" and "iterations". The arguments are those of ``fano``.

    >>> block = pdu_fano_decoder(preset("wspr"), packed=False)
    """

    def __init__(
        self,
        code: Code,
        *,
        termination: str = "terminated",
        packed: bool = True,
        packed_coded: bool | None = None,
        input_type: str = "float",
        nrzm: bool = False,
        start_state: int = 0,
        algorithm: str = "fano",
        estimate_scale: bool = False,
        work_limit: int = WORK_LIMIT,
        max_errors: int | None = None,
        known_bits: npt.ArrayLike | None = None,
    ) -> None:
        _native.pdu_fano_decoder.__init__(
            self,
            core_of(code),
            parse.termination(termination),
            bool(packed),
            optional_flag("packed_coded", packed_coded),
            options(_native.FanoOptions, locals()),
        )
