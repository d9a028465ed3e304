# SPDX-License-Identifier: GPL-3.0-or-later
"""Encoding and puncturing, as an array function and as blocks."""

from __future__ import annotations

import warnings
from typing import Protocol

import numpy.typing as npt

from .. import _native
from .._base import arrays
from .._base import parsing as parse
from .._base.arrays import Bits
from .._base.blocks import ChangesRate, implied_outputs, pattern_of
from .._base.options import optional_flag, options
from .._base.parsing import Pattern, check_flags
from .._codes.code import Code, core_of


class Encodable(Protocol):
    """A Code or a TurboCode."""

    def _frame_encoder(
        self, termination: str, nrzm: bool = False, start_state: int = 0
    ) -> _native.FrameCoder: ...


def encode(
    code: Encodable,
    bits: npt.ArrayLike,
    *,
    termination: str = "terminated",
    packed: bool = False,
    packed_coded: bool | None = None,
    nrzm: bool = False,
    start_state: int = 0,
) -> Bits:
    """Encodes a frame, or a batch with a frame in each row, and punctures it if the code says so.

    ``packed`` takes and gives eight bits per byte; ``packed_coded`` overrides it for the output.
    With ``nrzm``, a 1 toggles the bit that enters the encoder.

    >>> encode(Code(3, [0o5, 0o7]), [1]).tolist()
    [1, 1, 0, 1, 1, 1]
    """
    check_flags(locals())
    if not hasattr(code, "_frame_encoder"):
        core_of(code)
    coder = code._frame_encoder(termination, nrzm, start_state)
    pack = packed if packed_coded is None else packed_coded
    frames = arrays.payload_frames(bits, packed)
    if frames.items == 1 and len(frames.given) > 1:
        warnings.warn(
            f"the payload has the shape {frames.given.shape}, which is {len(frames.given)} frames "
            "of one bit each; for one frame, flatten it with ravel()",
            stacklevel=2,
        )
    return arrays.run(coder, frames, pack=pack)[0]


def stream_encoder(code: Code, nrzm: bool) -> _native.StreamEncoder:
    """The core object of a streaming ``encoder``, without the block around it."""
    return _native.StreamEncoder(core_of(code), _native.EncoderOptions({"nrzm": nrzm}))


class encoder(ChangesRate, _native.encoder):
    """Payload bits in, coded bits out, punctured if the code is.

    Frames are ``frame_bits`` long, or as long as the tag ``length_tag`` says; with neither, the
    stream is endless. The other arguments are those of ``encode``.

    >>> from gnuradio import blocks, gr
    >>> top, sink = gr.top_block(), blocks.vector_sink_b()
    >>> top.connect(blocks.vector_source_b([1, 0, 0]), encoder(Code(3, [0o5, 0o7])), sink)
    >>> top.run()
    >>> sink.data()
    [1, 1, 0, 1, 1, 1]
    """

    def __init__(
        self,
        code: Code,
        *,
        termination: str = "streaming",
        frame_bits: int = 0,
        length_tag: str = "",
        packed: bool = False,
        packed_coded: bool | None = None,
        nrzm: bool = False,
        start_state: int = 0,
    ) -> None:
        _native.encoder.__init__(
            self,
            core_of(code),
            parse.termination(termination),
            options(_native.Framing, locals()),
            options(_native.EncoderOptions, locals()),
        )


class pdu_encoder(ChangesRate, _native.pdu_encoder):
    """Encodes each PDU on port "in" as one frame, and sends it with its metadata on "out".

    >>> block = pdu_encoder(preset("lte"), termination="tail-biting")
    """

    def __init__(
        self,
        code: Code,
        *,
        termination: str = "terminated",
        packed: bool = True,
        packed_coded: bool | None = None,
        nrzm: bool = False,
        start_state: int = 0,
    ) -> None:
        _native.pdu_encoder.__init__(
            self,
            core_of(code),
            parse.termination(termination),
            bool(packed),
            optional_flag("packed_coded", packed_coded),
            options(_native.EncoderOptions, locals()),
        )


class puncturer(ChangesRate, _native.puncturer):
    """Removes the items at which a pattern, or a code's pattern, is 0.

    The pattern restarts with each frame. ``frame_bits`` counts unpunctured coded bits.

    >>> from gnuradio import blocks, gr
    >>> top, sink = gr.top_block(), blocks.vector_sink_b()
    >>> top.connect(blocks.vector_source_b([1, 0, 1, 0, 1, 1]), puncturer("110"), sink)
    >>> top.run()
    >>> sink.data()
    [1, 0, 0, 1]
    """

    def __init__(
        self,
        pattern: Pattern | Code | None,
        *,
        frame_bits: int = 0,
        length_tag: str = "",
        packed: bool = False,
        input_type: str = "hard",
    ) -> None:
        if packed and input_type != "hard":
            raise ValueError(f"packed is set, but input_type is {input_type!r}; only bits pack")
        _native.puncturer.__init__(
            self,
            pattern_of(pattern),
            parse.item_type(input_type),
            options(_native.Framing, locals()),
        )


class depuncturer(ChangesRate, _native.depuncturer):
    """Puts erasures where the puncturer removed items: 0, or 128 for "uint8" and "hard".

    ``packed`` is for hard input; the output is never packed. Removed bits at the very end leave no
    trace, so the output is restored to a multiple of ``outputs``, the code's n. It is taken from a
    code or a matrix, and is otherwise 2.

    >>> from gnuradio import blocks, gr
    >>> top, sink = gr.top_block(), blocks.vector_sink_f()
    >>> top.connect(blocks.vector_source_f([1, 2, 3, 4]), depuncturer("110"), sink)
    >>> top.run()
    >>> sink.data()
    [1.0, 2.0, 0.0, 3.0, 4.0, 0.0]
    """

    def __init__(
        self,
        pattern: Pattern | Code | None,
        *,
        frame_bits: int = 0,
        length_tag: str = "",
        restart_tag: str = "",
        packed: bool = False,
        input_type: str = "float",
        outputs: int = 0,
    ) -> None:
        _native.depuncturer.__init__(
            self,
            pattern_of(pattern),
            parse.item_type(input_type),
            options(_native.Framing, locals(), packed=False, packed_coded=packed),
            parse.integer("outputs", outputs) or implied_outputs(pattern),
        )
