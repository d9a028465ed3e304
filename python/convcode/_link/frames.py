# SPDX-License-Identifier: GPL-3.0-or-later
"""From payloads to channel bits, and from soft symbols to checked frames."""

from __future__ import annotations

import itertools
import operator
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base import arrays
from .._base import parsing as parse
from .._base.arrays import Bits
from .._base.options import options
from .._base.parsing import check_flags
from .._codes.frame_format import FrameFormat, format_core_of

Formats: TypeAlias = FrameFormat | Sequence[FrameFormat]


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
    format: int = 0
    """Its place in the list of formats that the receiver was given."""
    sequence: int | None = None
    """The number in its header, if that has one."""
    mode: str = ""
    """The name of the mode in its header, if that has modes."""
    snr_db: float | None = None
    """From samples: Es/N0, the energy of a constellation point over the noise's density."""
    frequency_offset: float | None = None
    """From samples: hertz from the carrier. The audio of an FM receiver shows none."""
    time: float | None = None
    """From samples: seconds from the first sample to its first point."""
    points: npt.NDArray[np.complex64] | None = field(default=None, compare=False, repr=False)
    """From samples, if asked for: its corrected constellation points."""
    soft: npt.NDArray[np.float32] | None = field(default=None, compare=False, repr=False)
    """From samples, if asked for: the LLRs of a frame that failed, to be added to a repeat's."""


def payload_list(link: FrameFormat, payloads: Any) -> list[bytes]:
    if not isinstance(payloads, Iterable) or isinstance(payloads, str):
        raise ValueError(f"the payloads are {parse.shown(payloads)}; give a list of bytes")
    size, given = link.payload_bytes, list(payloads)
    if given and np.isscalar(given[0]) and not isinstance(given[0], bytes | str):
        given = [given[start : start + size] for start in range(0, len(given), size)]
    return [
        arrays.byte_string(f"payload {i}", row, None if link.header else size)
        for i, row in enumerate(given)
    ]


def with_modes(rows: list[bytes], mode: str | Sequence[str] | None) -> list[tuple[str, bytes]]:
    modes = list(mode) if parse.is_sequence(mode) else [mode or ""] * len(rows)
    if len(modes) != len(rows) or not all(isinstance(name, str) for name in modes):
        raise ValueError(f"mode is {parse.shown(mode)}; give a name, or one for each payload")
    return list(zip(map(str, modes), rows, strict=True))


def encode_frames(
    link: FrameFormat,
    payloads: Iterable[bytes | npt.ArrayLike] | bytes | npt.NDArray[Any],
    *,
    mode: str | Sequence[str] | None = None,
    sequence: int = 0,
) -> Bits:
    """The channel bits of these frames, one per byte and end to end.

    Each payload is ``link.payload_bytes`` bytes, or with a header at most that. Give a list of
    them, an array with one in each row, or all of them in one string of bytes. If the header has
    such fields, ``mode`` names the mode of all frames or of each, and ``sequence`` is the number
    of the first.

    >>> encode_frames(frame_preset("ccsds"), [bytes(223), bytes(223)]).shape
    (8288,)
    >>> encode_frames(frame_preset("packet"), [b"short", bytes(100)], mode=["1/2", "3/4"]).shape
    (1920,)
    """
    sender = _native.FrameSender(format_core_of(link), False)
    rows = with_modes(payload_list(link, payloads), mode)
    sender.set_sequence(parse.integer("sequence", sequence, highest=2**63))
    sent = []
    for name, run in itertools.groupby(rows, operator.itemgetter(0)):
        sender.set_mode(name)
        sent.append(sender.send([row for _, row in run], False))
    return np.concatenate([*sent, sender.send([], True)])


def format_cores(link: Formats) -> list[_native.FrameFormat]:
    return [format_core_of(each) for each in (link if parse.is_sequence(link) else [link])]


def _receiver(
    link: Formats, input_type: str, **settings: Any
) -> tuple[list[_native.FrameFormat], _native.DeframerOptions]:
    is_complex = input_type == "complex"
    return format_cores(link), options(
        _native.DeframerOptions,
        settings,
        input_type="float" if is_complex else input_type,
        complex_input=is_complex,
    )


def receive_frames(
    link: Formats,
    pieces: Iterable[npt.NDArray[Any]],
    input_type: str,
    warn: Callable[[str], None] | None = None,
    **settings: Any,
) -> Iterator[Frame]:
    """The frames of a stream, failed ones too. Its pieces are already of the core's type."""
    receiver = _native.FrameReceiver(
        *_receiver(link, input_type, check_fit=warn is not None, **settings)
    )
    return frames_from(receiver, pieces, warn)


def frames_of(
    receiver: _native.FrameReceiver, items: npt.NDArray[Any], is_last: bool
) -> list[Frame]:
    """The items are of the receiver's type."""
    return [Frame(*row) for row in receiver.receive(np.ascontiguousarray(items), is_last)]


def frames_from(
    receiver: _native.FrameReceiver,
    pieces: Iterable[npt.NDArray[Any]],
    warn: Callable[[str], None] | None,
) -> Iterator[Frame]:
    for piece in itertools.chain(pieces, [None]):
        yield from frames_of(receiver, np.empty(0) if piece is None else piece, piece is None)
        if warn and (warning := receiver.take_warning()):
            warn(warning)


def kept_frames(
    receive: Callable[[Callable[[str], None] | None], Iterable[Frame]],
    keep_failed: bool,
    check_fit: bool,
) -> list[Frame]:
    """Warns the caller of a public function, if no frame passes and ``receive`` can say why."""
    causes: list[str] = []
    frames = list(receive(causes.append if check_fit else None))
    if causes and not any(frame.ok for frame in frames):
        warnings.warn(causes[0], _native.FitWarning, stacklevel=3)
    return [frame for frame in frames if frame.ok or keep_failed]


def decode_frames(
    link: Formats,
    soft: npt.ArrayLike,
    *,
    effort: float = 1,
    keep_failed: bool = False,
    qpsk: bool = False,
    input_type: str | None = None,
    check_fit: bool = True,
) -> list[Frame]:
    """The frames that pass, in a recording of soft symbols of any alignment, polarity and scale.

    ``link`` is a format or a list of them. Complex symbols are BPSK at any angle, or QPSK in any
    rotation or mirror image and with either rail a symbol late. ``qpsk`` says that the values are
    such I, Q pairs, even if they are real. ``effort``, from 0 to 16, scales the most work that a
    weak frame gets; 0 is plain decoding. ``keep_failed`` also gives the frames that were seen but
    did not pass. If none passes, a ``FitWarning`` names the likely cause, unless ``check_fit`` is
    false.

    >>> link = frame_preset("ao40-short")
    >>> sent = encode_frames(link, [b"hello".ljust(128)])
    >>> [frame] = decode_frames(link, [0.3, -0.8, *(1.0 - 2 * sent)])
    >>> frame.payload.strip(), frame.offset, frame.inverted
    (b'hello', 2, True)
    """
    check_flags(locals())
    is_complex = not isinstance(soft, bytes | bytearray) and np.iscomplexobj(soft)
    if is_complex != (input_type == "complex") and input_type is not None:
        raise ValueError(f"input_type is {parse.shown(input_type)}, which the input is not")
    if is_complex:
        soft, input_type = arrays.real_symbols(soft, qpsk=True)[0], "float"
    given = arrays.received_frames(soft, input_type, packed_coded=False)
    if given.is_batch:
        raise ValueError("the input has 2 dimensions; give one stream, with its frames end to end")
    values = given.rows[0]
    if mistake := _native.soft_input_mistake(parse.item_type(given.item_type), values):
        raise ValueError(mistake)
    items, kind = (
        (values.view(np.complex64), "complex") if is_complex else (values, given.item_type)
    )
    return kept_frames(
        lambda warn: receive_frames(link, [items], kind, warn, effort=effort, qpsk=qpsk),
        keep_failed,
        check_fit,
    )


class framer(_native.framer):
    """PDUs of payload bytes on port "in", channel bits out. Their metadata becomes tags.

    A PDU of another length is dropped with a warning, unless it is short and ``pad`` fills it with
    zeros. ``packed`` gives eight bits per byte. ``fill`` sends pseudo-random bits while there is no
    PDU, for a transmitter that never pauses. With ``length_tag``, each frame is a tagged burst.
    If the format's header has such fields, the entries "mode" and "sequence" of a PDU set them.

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
        check_flags(locals())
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
        self,
        link: Formats,
        *,
        input_type: str = "float",
        effort: float = 1,
        qpsk: bool = False,
        check_fit: bool = True,
    ) -> None:
        check_flags(locals())
        chosen = _receiver(link, input_type, effort=effort, qpsk=qpsk, check_fit=check_fit)
        _native.deframer.__init__(self, *chosen)
