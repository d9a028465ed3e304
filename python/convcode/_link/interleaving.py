# SPDX-License-Identifier: GPL-3.0-or-later
"""Interleaving and deinterleaving, as array functions and as blocks."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base import arrays
from .._base import parsing as parse
from .._base.options import optional_flag, options
from .._base.parsing import check_flags
from .._codes.interleaver import Interleaver, reordering_of


def _frames(values: npt.ArrayLike, input_type: str | None) -> arrays.Frames:
    array = arrays.numeric("the input", values)
    if array.dtype.kind == "u" and array.max(initial=0) > 255:
        input_type = input_type or "float"
    return arrays.received_frames(array, input_type, packed_coded=False, keep_scale=True)


def _in_blocks(
    order: Interleaver, values: npt.ArrayLike, undo: bool, input_type: str | None
) -> npt.NDArray[Any]:
    core = order._core
    is_complex = isinstance(values, np.ndarray) and values.dtype.kind == "c"
    only_moves = core.sends_each_once if undo else order.fixed_bits.size == 0
    array: Any = values if is_complex and only_moves else arrays.numeric("the input", values)
    frames = _frames(array.real, input_type)
    coder = core.frame_coder(undo, parse.item_type(frames.item_type))
    items = coder.payload_bits(frames.items, False)
    if only_moves and array.dtype not in (np.float32, np.int8, np.uint8):
        # The core moves floats and bytes. Any other dtype is kept by moving the items' numbers.
        size = order.sent_length if undo else order.length
        sources = np.argsort(order.indices)[: order.length] if undo else order.indices
        blocks = array.reshape(*array.shape[:-1], frames.items // size, size)
        return blocks.take(sources, axis=-1).reshape(*array.shape[:-1], coder.output_items(items))
    if undo and not only_moves and (mistake := coder.input_mistake(frames.rows)):
        raise ValueError(mistake)
    return frames.shaped(coder.process(frames.rows, items, False)[0].view(frames.rows.dtype))


def _reordered(
    order: Interleaver, values: npt.ArrayLike, undo: bool, input_type: str | None, whole: bool
) -> npt.NDArray[Any]:
    core = reordering_of(order)
    if not order.is_endless:
        if whole:
            option = "trim" if undo else "flush"
            raise ValueError(f"{option} is for a convolutional interleaver; leave it out")
        return _in_blocks(order, values, undo, input_type)
    frames = _frames(values, input_type)
    if len(frames.given) > 1 and frames.items <= order.delay and (undo or not whole):
        warnings.warn(
            f"each row is a stream of its own, and is shorter than the delay of {order.delay}; "
            "if the rows are frames of one stream, join them with ravel()",
            stacklevel=3,
        )
    coder = core.stream_coder(undo, parse.item_type(frames.item_type), bool(whole))
    streams = [coder.stream(row, True, False)[0].view(row.dtype) for row in frames.rows]
    return frames.shaped(np.array(streams) if streams else frames.rows)


def interleave(
    order: Interleaver, values: npt.ArrayLike, *, input_type: str | None = None, flush: bool = False
) -> npt.NDArray[Any]:
    """Puts bits, bytes or soft values in the order in which they are sent.

    A frame is any number of the order's blocks, and a batch has a frame in each row. An endless
    order takes each row as a stream, starts with zeros in its delay lines, and gives as many items
    as it takes. With ``flush`` it gives ``order.delay`` more, so that none stays behind.

    >>> interleave(Interleaver.block(2, 3), [1, 2, 3, 4, 5, 6]).tolist()
    [1, 4, 2, 5, 3, 6]
    """
    check_flags(locals())
    return _reordered(order, values, False, input_type, flush)


def deinterleave(
    order: Interleaver, soft: npt.ArrayLike, *, input_type: str | None = None, trim: bool = False
) -> npt.NDArray[Any]:
    """Undoes ``interleave``. Repeats are added, and what was not sent becomes an erasure.

    The type of the items is taken as by ``viterbi``; soft bytes saturate, and hard bits go by the
    majority. An endless order gives the first item after ``order.delay`` others, which ``trim``
    leaves out.

    >>> deinterleave(Interleaver([1, 1, 0], length=3), [0.5, 1.0, -2.0]).tolist()
    [-2.0, 1.5, 0.0]
    """
    check_flags(locals())
    return _reordered(order, soft, True, input_type, trim)


def _item_type(input_type: str, packed: bool) -> _native.ItemType:
    if packed and input_type != "hard":
        raise ValueError(f"packed is set, but input_type is {input_type!r}; only bits pack")
    return parse.item_type(input_type)


class interleaver(_native.interleaver):
    """Coded items in, the same in the order of an ``Interleaver`` out.

    Frames are one block of the order, or ``frame_bits`` coded items, or as long as the tag
    ``length_tag`` says; they must be whole blocks. An endless order needs no frames. With ``flush``
    it gives what its delay lines hold when the stream ends. ``packed`` is for hard bits, and
    ``packed_coded`` sets the sent side apart. Whole bytes take ``input_type="uint8"``.

    >>> from gnuradio import blocks, gr
    >>> top, sink = gr.top_block(), blocks.vector_sink_b()
    >>> block = interleaver(Interleaver.block(2, 3))
    >>> top.connect(blocks.vector_source_b([1, 1, 1, 0, 0, 0]), block, sink)
    >>> top.run()
    >>> sink.data()
    [1, 0, 1, 0, 1, 0]
    """

    def __init__(
        self,
        order: Interleaver,
        *,
        frame_bits: int = 0,
        length_tag: str = "",
        packed: bool = False,
        packed_coded: bool | None = None,
        input_type: str = "hard",
        flush: bool = False,
    ) -> None:
        _native.interleaver.__init__(
            self,
            reordering_of(order),
            _item_type(input_type, packed),
            options(_native.Framing, locals()),
            bool(flush),
        )


class deinterleaver(_native.deinterleaver):
    """Undoes ``interleaver``. Repeats are added, and what was not sent becomes an erasure.

    An endless order gives the first item after ``order.delay`` others, which ``trim`` leaves out.
    The other arguments are those of ``interleaver``.

    >>> block = deinterleaver(interleaver_preset("galileo-inav"))
    """

    def __init__(
        self,
        order: Interleaver,
        *,
        frame_bits: int = 0,
        length_tag: str = "",
        restart_tag: str = "",
        packed: bool = False,
        packed_coded: bool | None = None,
        input_type: str = "float",
        trim: bool = False,
    ) -> None:
        check_flags(locals())
        _native.deinterleaver.__init__(
            self,
            reordering_of(order),
            _item_type(input_type, packed),
            options(_native.Framing, locals()),
            bool(trim),
        )


class pdu_interleaver(_native.pdu_interleaver):
    """Interleaves each PDU on port "in", and sends it with its metadata on "out".

    A PDU is any number of the order's blocks. An endless order carries on from PDU to PDU.

    >>> block = pdu_interleaver(interleaver_preset("m17"), packed=True)
    """

    def __init__(
        self,
        order: Interleaver,
        *,
        packed: bool = False,
        packed_coded: bool | None = None,
        input_type: str = "hard",
    ) -> None:
        check_flags(locals())
        _native.pdu_interleaver.__init__(
            self,
            reordering_of(order),
            _item_type(input_type, packed),
            bool(packed),
            optional_flag("packed_coded", packed_coded),
        )


class pdu_deinterleaver(_native.pdu_deinterleaver):
    """Undoes ``pdu_interleaver``. A PDU that is not whole blocks is dropped with a warning.

    >>> pdu_deinterleaver(interleaver_preset("m17")).dropped_frames()
    0
    """

    def __init__(
        self,
        order: Interleaver,
        *,
        packed: bool = False,
        packed_coded: bool | None = None,
        input_type: str = "float",
    ) -> None:
        check_flags(locals())
        _native.pdu_deinterleaver.__init__(
            self,
            reordering_of(order),
            _item_type(input_type, packed),
            bool(packed),
            optional_flag("packed_coded", packed_coded),
        )
