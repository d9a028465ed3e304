# SPDX-License-Identifier: GPL-3.0-or-later
"""Turbo decoding as an array function, and the turbo blocks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base import arrays
from .._base.arrays import Bits
from .._base.blocks import ChangesRate
from .._base.options import optional_flag, options
from .._base.parsing import check_flags
from .._codes.crc import Crc
from .._codes.turbo_code import TurboCode, turbo_core_of
from .soft_output import Llrs


@dataclass(frozen=True, eq=False)
class TurboResult:
    """What ``turbo_decode`` found. For a batch, each field has an entry per frame."""

    bits: Bits
    """The payload, converged or not."""
    iterations: Any
    """Iterations that were run, each of both constituents."""
    converged: Any
    """Whether both constituent decoders had firmly decided on these bits."""
    llr: Llrs
    """The posterior LLR of each payload bit."""


def turbo_decode(
    code: TurboCode,
    llr: npt.ArrayLike,
    *,
    packed: bool = False,
    packed_coded: bool | None = None,
    input_type: str | None = None,
    algorithm: str = "max-log",
    estimate_scale: bool = False,
    iterations: int = 6,
    early_stop: bool = True,
    extrinsic_scale: float | None = None,
    threads: int = 1,
    metric_bits: int = 16,
    check: Crc | str | None = None,
    check_fit: bool = True,
) -> TurboResult:
    """Decodes a frame, or a batch with a frame in each row, in up to ``iterations`` iterations.

    "max-log" takes input of any scale. "log-map" is a little better and slower, and takes true LLRs
    unless ``estimate_scale`` is set. ``extrinsic_scale`` is 0.75 and 1 for them by default.
    ``metric_bits=8`` decodes batches faster and a little worse, with max-log on a parallel code
    that has one input.

    ``check`` is a CRC that ends each payload, and stays in it. Decoding then stops as soon as a
    frame passes, and ``converged`` says whether it did.

    >>> code = turbo_preset("lte", 40)
    >>> received = 2.0 * encode(code, [1, 0] * 20) - 1
    >>> received[::13] *= -1
    >>> result = turbo_decode(code, received)
    >>> result.bits.tolist() == [1, 0] * 20, result.converged
    (True, True)
    """
    core = turbo_core_of(code)
    any_scale = estimate_scale or algorithm == "max-log"
    frames = arrays.decoder_frames(llr, input_type, packed, packed_coded, any_scale)
    coder = _native.TurboDecoder(
        core, options(_native.TurboOptions, locals(), input_type=frames.item_type, soft_output=True)
    )
    llrs, reports = arrays.run(coder, frames, whole_bytes=bool(packed or packed_coded), report=True)
    bits = (llrs > 0).view(np.uint8)
    counts = np.array([report.iterations for report in reports], int)
    converged = np.array([report.converged for report in reports], bool)
    return TurboResult(
        np.packbits(bits, axis=-1) if packed else bits,
        counts if frames.is_batch else counts.item(),
        converged if frames.is_batch else converged.item(),
        llrs,
    )


class turbo_encoder(ChangesRate, _native.turbo_encoder):
    """Payload bits in, coded bits out, in frames of the code's length.

    With ``length_tag``, the frames are tagged, and one of another length is dropped.

    >>> block = turbo_encoder(turbo_preset("lte", 1024), packed=True)
    """

    def __init__(
        self,
        code: TurboCode,
        *,
        length_tag: str = "",
        packed: bool = False,
        packed_coded: bool | None = None,
    ) -> None:
        _native.turbo_encoder.__init__(
            self, turbo_core_of(code), options(_native.Framing, locals())
        )


class pdu_turbo_encoder(ChangesRate, _native.pdu_turbo_encoder):
    """Encodes each PDU on port "in" as one frame, and sends it with its metadata on "out".

    >>> block = pdu_turbo_encoder(turbo_preset("lte", 1024))
    """

    def __init__(
        self, code: TurboCode, *, packed: bool = True, packed_coded: bool | None = None
    ) -> None:
        check_flags(locals())
        _native.pdu_turbo_encoder.__init__(
            self, turbo_core_of(code), bool(packed), optional_flag("packed_coded", packed_coded)
        )


class turbo_decoder(ChangesRate, _native.turbo_decoder):
    """LLRs in, payload out, each frame with the tags "iterations" and "converged".

    With ``soft_output`` it gives a float LLR in place of each bit. The other arguments are those of
    ``turbo_encoder`` and ``turbo_decode``.

    >>> block = turbo_decoder(turbo_preset("lte", 1024), iterations=8)
    """

    def __init__(
        self,
        code: TurboCode,
        *,
        length_tag: str = "",
        restart_tag: str = "",
        packed: bool = False,
        packed_coded: bool | None = None,
        input_type: str = "float",
        algorithm: str = "max-log",
        estimate_scale: bool = False,
        iterations: int = 6,
        early_stop: bool = True,
        extrinsic_scale: float | None = None,
        soft_output: bool = False,
        threads: int = 1,
        metric_bits: int = 16,
        check: Crc | str | None = None,
        check_fit: bool = True,
    ) -> None:
        _native.turbo_decoder.__init__(
            self,
            turbo_core_of(code),
            options(_native.Framing, locals()),
            options(_native.TurboOptions, locals()),
        )


class pdu_turbo_decoder(ChangesRate, _native.pdu_turbo_decoder):
    """Decodes each PDU on port "in" as one frame, like ``turbo_decoder``, and sends it on "out".

    The metadata gains "iterations" and "converged".

    >>> block = pdu_turbo_decoder(turbo_preset("lte", 1024), iterations=8)
    """

    def __init__(
        self,
        code: TurboCode,
        *,
        packed: bool = True,
        packed_coded: bool | None = None,
        input_type: str = "float",
        algorithm: str = "max-log",
        estimate_scale: bool = False,
        iterations: int = 6,
        early_stop: bool = True,
        extrinsic_scale: float | None = None,
        soft_output: bool = False,
        check: Crc | str | None = None,
        check_fit: bool = True,
    ) -> None:
        _native.pdu_turbo_decoder.__init__(
            self,
            turbo_core_of(code),
            bool(packed),
            optional_flag("packed_coded", packed_coded),
            options(_native.TurboOptions, locals()),
        )
