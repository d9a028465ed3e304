# SPDX-License-Identifier: GPL-3.0-or-later
"""Viterbi decoding, as an array function and as blocks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base import arrays
from .._base import parsing as parse
from .._base.blocks import ChangesRate, pattern_of
from .._base.options import optional_flag, options
from .._base.parsing import Pattern, shown
from .._codes.code import Code, core_of, preset
from .._codes.crc import Crc


@dataclass(frozen=True, eq=False)
class ViterbiResult:
    """What ``viterbi`` gives with ``report=True``. For a batch, each field has an entry per row."""

    bits: Any
    """The payload."""
    corrected: Any
    """Received bits that contradict the decoded frame. None for costs, and with ``sync``."""
    status: Any
    """With ``sync``, the dictionaries that the block sends on its port "status"; otherwise None."""


def _candidate(code: Code, entry: Pattern | Code | None) -> _native.Puncturing:
    if isinstance(entry, str) and entry[:1].isalpha():
        entry = preset(entry)
    if not isinstance(entry, Code):
        return parse.puncturing(entry, code.outputs)
    if entry.punctured(None) != code.punctured(None):
        raise ValueError(f"puncturings holds {entry}, which is not a puncturing of {code}")
    return pattern_of(entry)


def _sync_options(code: Code, arguments: Mapping[str, Any]) -> _native.SyncOptions | None:
    puncturings = arguments.get("puncturings", ())
    if not parse.is_sequence(puncturings):
        raise ValueError(f'puncturings is {shown(puncturings)}; give a list, as in ["11", "1101"]')
    candidates = [_candidate(code, entry) for entry in puncturings]
    if arguments.get("sync"):
        return options(_native.SyncOptions, arguments, puncturings=candidates)
    if candidates or arguments.get("qpsk") or arguments.get("drop_unlocked"):
        raise ValueError("puncturings, qpsk and drop_unlocked need sync=True")
    if arguments.get("rotation") is not None or arguments.get("swapped") is not None:
        raise ValueError("rotation and swapped need sync=True")
    return None


def stream_decoder(code: Code, **arguments: Any) -> _native.StreamCoder:
    """The core object of a streaming ``viterbi_decoder``, without the block around it."""
    settings = options(_native.ViterbiOptions, arguments)
    return _native.stream_viterbi(core_of(code), settings, _sync_options(code, arguments))


def traceback_depth(code: Code) -> int:
    """Steps that the decoder looks ahead before it decides, for this code and its puncturing.

    >>> traceback_depth(preset("dvb-7/8")) > traceback_depth(preset("dvb-1/2"))
    True
    """
    return _native.traceback_depth(core_of(code))


def _lock_and_decode(
    code: Code, frames: arrays.Frames, arguments: Mapping[str, Any]
) -> ViterbiResult:
    if parse.as_name(arguments["termination"]) != "streaming":
        raise ValueError("sync is for an endless stream; give termination='streaming'")
    if arguments["frame_bits"]:
        raise ValueError("sync is for an endless stream; leave frame_bits out")
    settings = {**arguments, "input_type": frames.item_type}
    del settings["code"]
    decoder = stream_decoder(code, **settings)
    whole_bytes = bool(arguments["packed"] or frames.packed)
    bits, statuses = [], []
    for row in frames.rows:
        out, events = decoder.stream(row, True, whole_bytes)
        bits.append(np.packbits(out) if arguments["packed"] else out)
        status: dict[int, dict[str, Any]] = {}
        for position, key, value in events:
            offset = position // 8 if arguments["packed"] else position
            status.setdefault(position, {"offset": offset})[key] = value
        statuses.append(list(status.values()))
    if frames.is_batch:  # a list, as streams that lock differently differ in length
        return ViterbiResult(bits, None, statuses)
    return ViterbiResult(bits[0], None, statuses[0])


def viterbi(
    code: Code,
    soft: npt.ArrayLike,
    *,
    termination: str = "terminated",
    frame_bits: int = 0,
    packed: bool = False,
    packed_coded: bool | None = None,
    input_type: str | None = None,
    nrzm: bool = False,
    start_state: int | None = 0,
    end_state: int | None = None,
    known_bits: npt.ArrayLike | None = None,
    wrap_around: bool = False,
    traceback: int = 0,
    threads: int = 1,
    sync: bool = False,
    puncturings: Sequence[Pattern | Code | None] = (),
    qpsk: bool = False,
    rotation: int | None = None,
    swapped: bool | None = None,
    drop_unlocked: bool = False,
    check_fit: bool = True,
    report: bool = False,
) -> Any:
    """The most likely payload of a frame, or of each row of a batch.

    Floats and int8 are soft values of any scale, positive for 1; bool, uint8 and a string are hard
    bits. ``input_type`` overrides that, and "costs" takes a float per output symbol per step.
    ``frame_bits`` is needed only where the puncturing hides the payload's length. ``packed`` gives
    eight bits per byte, and takes hard input so unless ``packed_coded`` says otherwise.

    ``start_state`` is None if unknown, and ``end_state`` fixes a truncated frame's end.
    ``known_bits`` pins payload bits from the start of the frame, with -1 for those that are free;
    a batch may have a row for each frame. ``wrap_around`` decodes tail-biting frames in two passes
    without proving the result the best. ``traceback`` sets the depth in steps; 0 follows the code.

    ``sync`` and its options lock to a stream as ``viterbi_decoder`` does, and take complex symbols
    too. With ``report`` the result is a ``ViterbiResult``. Input that fits no better than noise
    draws a ``FitWarning``, unless ``check_fit`` is false.

    >>> viterbi(Code(3, [0o5, 0o7]), [0.9, 1.2, 0.1, 0.7, -0.3, 1.1]).tolist()
    [1]
    >>> viterbi(Code(3, [0o5, 0o7]), "11 11 11", report=True).corrected
    1
    """
    parse.check_flags(arguments := dict(locals()))
    if sync and np.iscomplexobj(soft):
        is_qpsk = bool(qpsk) or rotation in (90, 270) or swapped is not None
        soft, arguments["qpsk"] = arrays.real_symbols(soft, is_qpsk)
        input_type = "float"
    frames = arrays.decoder_frames(soft, input_type, packed, packed_coded, any_scale=True)
    if _sync_options(code, arguments):
        locked = _lock_and_decode(code, frames, arguments)
        return locked if report else locked.bits

    def coder(known: Any) -> _native.FrameCoder:
        settings = options(
            _native.ViterbiOptions, arguments, input_type=frames.item_type, known_bits=known
        )
        return _native.FrameViterbi(core_of(code), parse.termination(termination), settings)

    bits, reports = arrays.run_each(
        [(coder(known), some) for some, known in arrays.row_by_row(frames, known_bits)],
        frame_bits=frame_bits,
        whole_bytes=packed or bool(packed_coded),
        pack=packed,
        report=bool(report),
    )
    if not report:
        return bits
    if frames.item_type == "costs":
        return ViterbiResult(bits, None, None)
    counts = [each.corrected or 0 for each in reports]
    return ViterbiResult(bits, np.array(counts, int) if frames.is_batch else counts[0], None)


class viterbi_decoder(ChangesRate, _native.viterbi_decoder):
    """Received symbols in, payload bits out.

    Frames are ``frame_bits`` of payload, or as long as the tag ``length_tag`` says, and each gets a
    tag "corrected"; with neither, the stream is endless. ``input_type`` is "float", "int8", "uint8"
    (128 is an erasure), "hard", "costs" or "complex" (I and Q are two symbols). ``low_latency``
    holds back little more than the traceback depth, at a cost in speed. All that is held comes out
    after ``flush_after`` seconds without input, and after an item with the tag ``flush_tag``.

    With ``sync``, the decoder finds and follows the alignment, the polarity and which of
    ``puncturings`` is on the air, and with ``qpsk`` or complex input the rotation too. It reports
    in tags and on the port "status", and an optional second output holds the channel's BER.
    ``drop_unlocked`` gives no output without a lock, and ``rotation`` and ``swapped`` pin what you
    know. The other arguments are those of ``viterbi``.

    With ``check``, frames are decoded as by ``list_viterbi``. They lose their CRC and gain a tag
    "rank", and one that does not pass is dropped.

    >>> decoder = viterbi_decoder(Code(3, [0o5, 0o7]))
    >>> from gnuradio import blocks, gr
    >>> top, sink = gr.top_block(), blocks.vector_sink_b()
    >>> top.connect(blocks.vector_source_f([1, 1, 0.2, 1, 1, 1]), decoder, sink)
    >>> top.run()
    >>> sink.data()
    [1, 0, 0]
    """

    def __init__(
        self,
        code: Code,
        *,
        termination: str = "streaming",
        frame_bits: int = 0,
        length_tag: str = "",
        restart_tag: str = "",
        packed: bool = False,
        packed_coded: bool | None = None,
        input_type: str = "float",
        nrzm: bool = False,
        start_state: int | None = 0,
        end_state: int | None = None,
        known_bits: npt.ArrayLike | None = None,
        wrap_around: bool = False,
        traceback: int = 0,
        low_latency: bool = False,
        sync: bool = False,
        puncturings: Sequence[Pattern | Code | None] = (),
        qpsk: bool = False,
        drop_unlocked: bool = False,
        rotation: int | None = None,
        swapped: bool | None = None,
        flush_after: float = 0,
        flush_tag: str = "tx_eob",
        large_buffers: bool = True,
        threads: int = 1,
        check_fit: bool = True,
        check: Crc | str | None = None,
        list_size: int = 0,
    ) -> None:
        is_complex = input_type == "complex"
        _native.viterbi_decoder.__init__(
            self,
            core_of(code),
            parse.termination(termination),
            options(_native.Framing, locals(), complex_input=is_complex),
            options(
                _native.ViterbiOptions, locals(), input_type="float" if is_complex else input_type
            ),
            _sync_options(code, locals()),
        )


class pdu_decoder(ChangesRate, _native.pdu_decoder):
    """Decodes each PDU on port "in" as one frame, and sends the payload on "out".

    Metadata is kept and gains "corrected". A PDU that is not a frame of this code and
    ``input_type`` is dropped with a warning, and counted by ``dropped_frames()``. So is one
    that does not pass ``check``, with which PDUs are decoded as by ``list_viterbi``.

    >>> pdu_decoder(preset("802.11-3/4"), input_type="hard").dropped_frames()
    0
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
        start_state: int | None = 0,
        end_state: int | None = None,
        known_bits: npt.ArrayLike | None = None,
        wrap_around: bool = False,
        traceback: int = 0,
        threads: int = 1,
        check_fit: bool = True,
        check: Crc | str | None = None,
        list_size: int = 0,
    ) -> None:
        _native.pdu_decoder.__init__(
            self,
            core_of(code),
            parse.termination(termination),
            bool(packed),
            optional_flag("packed_coded", packed_coded),
            options(_native.ViterbiOptions, locals()),
        )
