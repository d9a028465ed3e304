# SPDX-License-Identifier: GPL-3.0-or-later
"""From payloads to channel bits, and from soft symbols to checked frames."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base import arrays
from .._base import parsing as parse
from .._base.arrays import Bits
from .._base.options import options
from .._codes.frame_format import FrameFormat, format_core_of


@dataclass(frozen=True)
class Frame:
    """A frame that was received."""

    payload: bytes
    """Without marker and check. For a frame that failed it is only the best guess."""
    offset: int
    """Input items before the frame's first."""
    ok: bool
    """Whether it passed."""
    method: str
    """What got it: "plain", "marker", "pinned", "erasures", "list" or "iterations"; or "failed"."""
    channel_ber: float
    """The share of the coded symbols that contradict the frame."""
    corrected_bytes: int
    """Bytes that the Viterbi or turbo decoder alone got wrong, those of the check included."""
    inverted: bool
    """Whether its first symbol came with the other sign."""


def encode_frames(
    link: FrameFormat, payloads: Iterable[bytes | npt.ArrayLike] | bytes | npt.NDArray[Any]
) -> Bits:
    """The channel bits of these frames, one per byte and end to end.

    Each payload is ``link.payload_bytes`` bytes. Give a list of them, an array with one in each
    row, or all of them in one string of bytes.

    >>> encode_frames(frame_preset("ccsds"), [bytes(223), bytes(223)]).shape
    (8288,)
    """
    sender = _native.FrameSender(format_core_of(link))
    if not isinstance(payloads, Iterable) or isinstance(payloads, str):
        raise ValueError(f"the payloads are {parse.shown(payloads)}; give a list of bytes")
    size, given = link.payload_bytes, list(payloads)
    if given and np.isscalar(given[0]) and not isinstance(given[0], bytes | str):
        given = [given[start : start + size] for start in range(0, len(given), size)]
    rows = [arrays.byte_string(f"payload {i}", row, size) for i, row in enumerate(given)]
    return sender.send(rows, True)


def _receiver(link: FrameFormat, input_type: str, **settings: Any) -> _native.DeframerOptions:
    format_core_of(link)
    is_complex = input_type == "complex"
    return options(
        _native.DeframerOptions,
        settings,
        input_type="float" if is_complex else input_type,
        complex_input=is_complex,
    )


def receive_frames(
    link: FrameFormat, pieces: Iterable[npt.NDArray[Any]], input_type: str, **settings: Any
) -> Iterator[Frame]:
    """The frames of a stream, failed ones too. Its pieces are already of the core's type."""
    chosen = _receiver(link, input_type, **settings)
    receiver = _native.FrameReceiver(link._core, chosen)
    for piece in pieces:
        yield from (Frame(*row) for row in receiver.receive(np.ascontiguousarray(piece), False))
    yield from (Frame(*row) for row in receiver.receive(np.empty(0), True))


def decode_frames(
    link: FrameFormat,
    soft: npt.ArrayLike,
    *,
    effort: float = 1,
    keep_failed: bool = False,
    qpsk: bool = False,
    input_type: str | None = None,
) -> list[Frame]:
    """The frames that pass, in a recording of soft symbols of any alignment, polarity and scale.

    Complex symbols are QPSK, in any rotation or mirror image and with either rail a symbol late.
    ``qpsk`` says that real values are such I, Q pairs. ``effort``, from 0 to 16, scales the most
    work that a weak frame gets; 0 is plain decoding. ``keep_failed`` also gives the frames that
    were seen but did not pass.

    >>> link = frame_preset("ao40-short")
    >>> sent = encode_frames(link, [b"hello".ljust(128)])
    >>> [frame] = decode_frames(link, [0.3, -0.8, *(1.0 - 2 * sent)])
    >>> frame.payload.strip(), frame.offset, frame.inverted
    (b'hello', 2, True)
    """
    is_complex = not isinstance(soft, bytes | bytearray) and np.iscomplexobj(soft)
    if is_complex != (input_type == "complex") and input_type is not None:
        raise ValueError(f"input_type is {parse.shown(input_type)}, which the input is not")
    if is_complex:
        symbols = np.atleast_1d(soft)
        pairs = np.stack([symbols.real, symbols.imag], axis=-1)
        soft, input_type = pairs.reshape(*symbols.shape[:-1], 2 * symbols.shape[-1]), "float"
    given = arrays.received_frames(soft, input_type, packed_coded=False)
    if given.is_batch:
        raise ValueError("the input has 2 dimensions; give one stream, with its frames end to end")
    values = given.rows[0]
    if mistake := _native.soft_input_mistake(parse.item_type(given.item_type), values):
        raise ValueError(mistake)
    items, kind = (
        (values.view(np.complex64), "complex") if is_complex else (values, given.item_type)
    )
    frames = receive_frames(link, [items], kind, effort=effort, qpsk=qpsk)
    return [frame for frame in frames if frame.ok or keep_failed]


class framer(_native.framer):
    """PDUs of payload bytes on port "in", channel bits out. Their metadata becomes tags.

    A PDU of another length is dropped with a warning, unless it is short and ``pad`` fills it with
    zeros. ``packed`` gives eight bits per byte. ``fill`` sends pseudo-random bits while there is no
    PDU, for a transmitter that never pauses. With ``length_tag``, each frame is a tagged burst.

    >>> framer(frame_preset("ccsds"), packed=True).dropped_frames()
    0
    """

    def __init__(
        self,
        link: FrameFormat,
        *,
        length_tag: str = "",
        packed: bool = False,
        pad: bool = False,
        fill: bool = False,
    ) -> None:
        _native.framer.__init__(
            self, format_core_of(link), options(_native.FramerOptions, locals())
        )


class deframer(_native.deframer):
    """Soft symbols in, and a PDU for each good frame on port "out", as soon as the frame is in.

    Frames that were seen but did not pass go to port "failed". The metadata holds the fields of
    ``Frame``. ``input_type`` is "float", "complex", "int8", "uint8" or "hard". The other arguments
    are those of ``decode_frames``.

    >>> block = deframer(frame_preset("meteor-lrpt"), input_type="complex")
    >>> block.good_frames(), block.failed_frames()
    (0, 0)
    """

    def __init__(
        self, link: FrameFormat, *, input_type: str = "float", effort: float = 1, qpsk: bool = False
    ) -> None:
        chosen = _receiver(link, input_type, effort=effort, qpsk=qpsk)
        _native.deframer.__init__(self, link._core, chosen)
