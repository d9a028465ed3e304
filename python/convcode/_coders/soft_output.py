# SPDX-License-Identifier: GPL-3.0-or-later
"""BCJR and SOVA: decoders that give an LLR for each bit."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base import arrays
from .._base import parsing as parse
from .._base.blocks import ChangesRate
from .._base.options import options
from .._codes.code import Code, core_of

Llrs: TypeAlias = npt.NDArray[np.float32]


def bcjr(
    code: Code,
    llr: npt.ArrayLike,
    *,
    termination: str = "terminated",
    frame_bits: int = 0,
    packed_coded: bool = False,
    input_type: str | None = None,
    start_state: int | None = 0,
    end_state: int | None = None,
    algorithm: str = "log-map",
    estimate_scale: bool = False,
    prior: npt.ArrayLike | None = None,
    extrinsic: bool = False,
    with_coded: bool = False,
    threads: int = 1,
    check_fit: bool = True,
) -> Any:
    """The posterior LLR of each payload bit of a frame, or of a batch with a frame in each row.

    "log-map" is exact, and takes true LLRs unless ``estimate_scale`` is set; "max-log" takes any
    scale. ``prior`` holds an LLR per payload bit. With ``with_coded`` the result is a pair, whose
    second array has an LLR for each sent bit. With ``extrinsic``, each result leaves out that bit's
    own prior or channel LLR.

    >>> code = Code(3, [0o5, 0o7])
    >>> bcjr(code, [2.0, 1.0, 0.5, -1.0, 2.0, 0.5]).round(1).tolist()
    [4.5]
    """
    any_scale = prior is None and (estimate_scale or algorithm == "max-log")
    frames = arrays.decoder_frames(llr, input_type, False, packed_coded, any_scale)
    settings = options(_native.BcjrOptions, locals(), input_type=frames.item_type)
    coder = _native.FrameBcjr(core_of(code), parse.termination(termination), settings)
    rows, payload = arrays.fitted(coder, frames, frame_bits, bool(packed_coded))
    if prior is None:
        out = coder.process(rows, payload, False)[0]
    else:
        out = coder.decode_with_priors(
            rows, arrays.prior_llrs(prior, (len(rows), payload), "payload bits")
        )
    if not with_coded:
        return frames.shaped(out)
    return tuple(frames.shaped(np.ascontiguousarray(part)) for part in np.hsplit(out, [payload]))


def sova(
    code: Code,
    llr: npt.ArrayLike,
    *,
    termination: str = "terminated",
    frame_bits: int = 0,
    packed_coded: bool = False,
    input_type: str | None = None,
    start_state: int | None = 0,
    end_state: int | None = None,
    estimate_scale: bool = False,
    threads: int = 1,
    check_fit: bool = True,
) -> Llrs:
    """The bits of ``viterbi`` as the signs of floats, whose sizes say how reliable they are.

    The sizes follow the input's scale, and are approximate LLRs if it holds LLRs or
    ``estimate_scale`` is set.

    >>> sova(Code(3, [0o5, 0o7]), [2.0, 1.0, 0.5, -1.0, 2.0, 0.5]).tolist()
    [4.5]
    """
    frames = arrays.decoder_frames(llr, input_type, False, packed_coded, any_scale=True)
    settings = options(_native.SoftOutputOptions, locals(), input_type=frames.item_type)
    coder = _native.FrameSova(core_of(code), parse.termination(termination), settings)
    return arrays.run(coder, frames, frame_bits=frame_bits, whole_bytes=bool(packed_coded))[0]


class bcjr_decoder(ChangesRate, _native.bcjr_decoder):
    """LLRs in, payload LLRs out, in frames of ``frame_bits`` or as the tag ``length_tag`` says.

    With ``with_prior``, each frame's input goes on with a prior LLR per payload bit; with
    ``with_coded``, its output goes on with an LLR per sent bit. The rest is as in ``bcjr``.

    >>> block = bcjr_decoder(preset("gsm"), frame_bits=224, extrinsic=True)
    """

    def __init__(
        self,
        code: Code,
        *,
        termination: str = "terminated",
        frame_bits: int = 0,
        length_tag: str = "",
        restart_tag: str = "",
        packed_coded: bool = False,
        input_type: str = "float",
        start_state: int | None = 0,
        end_state: int | None = None,
        algorithm: str = "log-map",
        estimate_scale: bool = False,
        with_prior: bool = False,
        extrinsic: bool = False,
        with_coded: bool = False,
        threads: int = 1,
        check_fit: bool = True,
    ) -> None:
        _native.bcjr_decoder.__init__(
            self,
            core_of(code),
            parse.termination(termination),
            options(_native.Framing, locals()),
            options(_native.BcjrOptions, locals()),
        )


class pdu_bcjr_decoder(ChangesRate, _native.pdu_bcjr_decoder):
    """Decodes each PDU on port "in" as one frame, like ``bcjr_decoder``, to floats on "out".

    >>> block = pdu_bcjr_decoder(preset("gsm"), algorithm="max-log")
    """

    def __init__(
        self,
        code: Code,
        *,
        termination: str = "terminated",
        packed_coded: bool = False,
        input_type: str = "float",
        start_state: int | None = 0,
        end_state: int | None = None,
        algorithm: str = "log-map",
        estimate_scale: bool = False,
        with_prior: bool = False,
        extrinsic: bool = False,
        with_coded: bool = False,
        check_fit: bool = True,
    ) -> None:
        _native.pdu_bcjr_decoder.__init__(
            self,
            core_of(code),
            parse.termination(termination),
            bool(packed_coded),
            options(_native.BcjrOptions, locals()),
        )


class sova_decoder(ChangesRate, _native.sova_decoder):
    """Soft values in, the floats of ``sova`` out, in frames of ``frame_bits`` or ``length_tag``.

    >>> block = sova_decoder(preset("gsm"), length_tag="packet_len")
    """

    def __init__(
        self,
        code: Code,
        *,
        termination: str = "terminated",
        frame_bits: int = 0,
        length_tag: str = "",
        restart_tag: str = "",
        packed_coded: bool = False,
        input_type: str = "float",
        start_state: int | None = 0,
        end_state: int | None = None,
        estimate_scale: bool = False,
        threads: int = 1,
        check_fit: bool = True,
    ) -> None:
        _native.sova_decoder.__init__(
            self,
            core_of(code),
            parse.termination(termination),
            options(_native.Framing, locals()),
            options(_native.SoftOutputOptions, locals()),
        )


class pdu_sova_decoder(ChangesRate, _native.pdu_sova_decoder):
    """Decodes each PDU on port "in" as one frame, like ``sova``, to floats on "out".

    >>> block = pdu_sova_decoder(preset("gsm"))
    """

    def __init__(
        self,
        code: Code,
        *,
        termination: str = "terminated",
        packed_coded: bool = False,
        input_type: str = "float",
        start_state: int | None = 0,
        end_state: int | None = None,
        estimate_scale: bool = False,
        check_fit: bool = True,
    ) -> None:
        _native.pdu_sova_decoder.__init__(
            self,
            core_of(code),
            parse.termination(termination),
            bool(packed_coded),
            options(_native.SoftOutputOptions, locals()),
        )
