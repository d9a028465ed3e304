# SPDX-License-Identifier: GPL-3.0-or-later
"""Objects for gr-fec's plain, extended, tagged and async encoders and decoders."""

from __future__ import annotations

from typing import Any

from .. import _native
from .._base import parsing as parse
from .._base.options import options
from .._codes.code import Code, core_of


def fec_encoder(
    code: Code,
    *,
    termination: str = "terminated",
    frame_bits: int = 2048,
    padded: bool = False,
    nrzm: bool = False,
    start_state: int = 0,
) -> Any:
    """A ``fec.generic_encoder`` for any code, in place of ``fec.cc_encoder``.

    The tagged and async wrappers set the length of each frame, which may exceed ``frame_bits``.
    ``padded`` fills each coded frame to whole bytes.

    >>> fec_encoder(preset("umts-1/3"), frame_bits=100).get_output_size()
    324
    """
    return _native.make_fec_encoder(
        core_of(code),
        parse.termination(termination),
        options(_native.FecFraming, locals()),
        options(_native.EncoderOptions, locals()),
    )


def fec_decoder(
    code: Code,
    *,
    termination: str = "terminated",
    frame_bits: int = 2048,
    padded: bool = False,
    input_type: str = "float",
    nrzm: bool = False,
    start_state: int | None = 0,
    end_state: int | None = None,
    look_ahead: bool = True,
    check_fit: bool = True,
) -> Any:
    """A ``fec.generic_decoder`` for any code that Viterbi takes, in place of ``fec.cc_decoder``.

    With ``input_type="uint8"`` the wrappers convert floats to bytes, as their ``puncpat`` needs.
    A streaming decoder reads into the next frame; the async wrapper needs ``look_ahead=False``.

    >>> fec_decoder(preset("umts-1/3"), frame_bits=100).get_input_size()
    324
    """
    return _native.make_fec_decoder(
        core_of(code),
        parse.termination(termination),
        options(_native.FecFraming, locals()),
        options(_native.ViterbiOptions, locals()),
    )
