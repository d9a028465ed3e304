# SPDX-License-Identifier: GPL-3.0-or-later
"""From payloads to samples, and from samples to checked frames."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base import parsing as parse
from .._base.options import options
from .._base.parsing import check_flags
from .._codes.frame_format import FrameFormat, format_core_of
from .._codes.modulation import Modulation, modulation_core_of
from .frames import Formats, Frame, format_cores, frames_from, kept_frames, payload_list, with_modes


def _sampling(sample_rate: float, carrier: float, audio: bool) -> _native.Sampling:
    return _native.Sampling(
        parse.number("sample_rate", sample_rate),
        parse.number("carrier", carrier),
        parse.flag("audio", audio),
    )


def _is_audio(name: str, kind: str) -> bool:
    if kind not in ("complex", "float"):
        raise ValueError(f'{name} is {parse.shown(kind)}; it must be "complex" or "float"')
    return kind == "float"


def noise_deviation(
    air: Modulation, snr_db: float, sample_rate: float, carrier: float = 0, audio: bool = False
) -> float:
    """Of the noise on each real part of the transmitter's samples, for this Es/N0."""
    modulator = _native.Modulator(modulation_core_of(air), _sampling(sample_rate, carrier, audio))
    return math.sqrt(modulator.power() * sample_rate / air.symbol_rate / 10 ** (snr_db / 10) / 2)


def transmit_pieces(
    link: FrameFormat,
    air: Modulation,
    payloads: Iterable[tuple[str, bytes]],
    *,
    sample_rate: float,
    carrier: float = 0,
    audio: bool = False,
    bursts: bool | None = None,
    gap: float = 0,
    sequence: int = 0,
) -> Iterator[npt.NDArray[Any]]:
    """The samples of ``transmit``, frame by frame. Each payload comes after its mode."""
    sender = _native.FrameSender(format_core_of(link), True)
    sender.set_sequence(parse.integer("sequence", sequence, highest=2**63))
    modulator = _native.Modulator(modulation_core_of(air), _sampling(sample_rate, carrier, audio))
    apart = link.termination != "streaming" if bursts is None else parse.flag("bursts", bursts)
    if not 0 <= parse.number("gap", gap) * sample_rate < 2**31:
        raise ValueError(f"gap is {gap}; give the seconds of silence after a burst, such as 0.01")
    silence = np.zeros(round(gap * sample_rate), np.complex64)

    def pieces() -> Iterator[npt.NDArray[np.complex64]]:
        for mode, payload in payloads:
            sender.set_mode(mode)
            yield modulator.modulate(sender.send([payload], False), False)
            if apart:
                yield from (modulator.modulate(sender.send([], True), True), silence)
        yield modulator.modulate(sender.send([], True), True)

    return (np.ascontiguousarray(piece.real) for piece in pieces()) if audio else pieces()


def transmit(
    link: FrameFormat,
    air: Modulation,
    payloads: Iterable[bytes | npt.ArrayLike] | bytes | npt.NDArray[Any],
    *,
    sample_rate: float,
    carrier: float = 0,
    audio: bool = False,
    bursts: bool | None = None,
    gap: float = 0,
    mode: str | Sequence[str] | None = None,
    sequence: int = 0,
) -> npt.NDArray[Any]:
    """The samples that carry these frames, as complex64 with peaks below 1.

    Rates and frequencies are in hertz. With ``bursts``, each frame ramps up and down by itself, and
    ``gap`` seconds of silence follow it. That is the default unless the format's code streams.
    ``audio`` gives real samples: PSK on ``carrier``, or for FSK what an FM transmitter takes. The
    other arguments are those of ``encode_frames``.

    >>> air = Modulation("qpsk", symbol_rate=500e3)
    >>> samples = transmit(frame_preset("packet"), air, [b"hello"], sample_rate=2e6)
    >>> samples.dtype, bool(abs(samples).max() < 1)
    (dtype('complex64'), True)
    """
    check_flags(locals())
    format_core_of(link)
    pieces = transmit_pieces(
        link,
        air,
        with_modes(payload_list(link, payloads), mode),
        sample_rate=sample_rate,
        carrier=carrier,
        audio=audio,
        bursts=bursts,
        gap=gap,
        sequence=sequence,
    )
    return np.concatenate(list(pieces))


def sample_receiver(
    link: Formats,
    air: Modulation,
    *,
    sample_rate: float,
    carrier: float = 0,
    audio: bool = False,
    **settings: Any,
) -> _native.SampleReceiver:
    return _native.SampleReceiver(
        format_cores(link),
        modulation_core_of(air),
        _sampling(sample_rate, carrier, audio),
        options(_native.ReceiverOptions, settings),
    )


def receive_pieces(
    link: Formats,
    air: Modulation,
    pieces: Iterable[npt.NDArray[Any]],
    warn: Callable[[str], None] | None,
    audio: bool = False,
    **settings: Any,
) -> Iterator[Frame]:
    """The frames of a stream of samples, failed ones too."""
    core = sample_receiver(link, air, audio=audio, check_fit=warn is not None, **settings)
    kind = np.float32 if audio else np.complex64
    return frames_from(core, (piece.astype(kind, copy=False) for piece in pieces), warn)


def receive(
    link: Formats,
    air: Modulation,
    samples: npt.ArrayLike,
    *,
    sample_rate: float,
    carrier: float = 0,
    max_offset: float | None = None,
    effort: float = 1,
    keep_failed: bool = False,
    keep_points: bool = False,
    keep_soft: bool = False,
    check_fit: bool = True,
) -> list[Frame]:
    """The frames that pass, in a recording of samples at any level.

    Complex samples are IQ. Real ones are audio: PSK on ``carrier``, or for FSK the output of an FM
    receiver. The signal may lie ``max_offset`` hertz from the carrier; by default that is a tenth
    of the symbol rate. ``keep_points`` gives each frame its corrected constellation points, and
    ``keep_soft`` a failed one its LLRs. The other arguments are those of ``decode_frames``. If no
    frame passes, a ``FitWarning`` says what was seen.

    >>> link, air = frame_preset("packet"), Modulation("qpsk", symbol_rate=500e3)
    >>> samples = transmit(link, air, [b"hello"], sample_rate=2e6, carrier=20e3)
    >>> [frame] = receive(link, air, samples, sample_rate=2e6)
    >>> frame.payload, round(frame.frequency_offset, -2)
    (b'hello', 20000.0)
    """
    check_flags(locals())
    given = np.asarray(samples)
    if given.ndim != 1 or given.dtype.kind not in "cfi":
        raise ValueError(
            f"the samples are {parse.shown(samples)}; give one row of signed or complex numbers"
        )
    piece = 1 << 20
    return kept_frames(
        lambda warn: receive_pieces(
            link,
            air,
            (given[start : start + piece] for start in range(0, len(given), piece)),
            warn,
            sample_rate=sample_rate,
            carrier=carrier,
            audio=len(given) > 0 and given.dtype.kind != "c",
            max_offset=max_offset,
            effort=effort,
            keep_points=keep_points,
            keep_soft=keep_soft,
        ),
        keep_failed,
        check_fit,
    )


class transmitter(_native.transmitter):
    """PDUs of payload bytes on port "in", samples out. It takes the PDUs as a ``framer`` does.

    Each PDU leaves at once, as a burst with the tags ``tx_sob``, ``tx_eob`` and ``length_tag``,
    which a radio's sink can read. With ``fill`` there is one endless stream instead, in which
    pseudo-random bits stand in while there is no PDU. ``output_type`` is "complex", or "float" for
    audio. The other arguments are those of ``transmit``.

    >>> air = Modulation("qpsk", symbol_rate=500e3)
    >>> round(transmitter(frame_preset("packet"), air, sample_rate=2e6).power(), 1)
    0.4
    """

    def __init__(
        self,
        link: FrameFormat,
        air: Modulation,
        *,
        sample_rate: float,
        carrier: float = 0,
        output_type: str = "complex",
        length_tag: str = "packet_len",
        pad: bool = False,
        fill: bool = False,
    ) -> None:
        check_flags(locals())
        _native.transmitter.__init__(
            self,
            format_core_of(link),
            modulation_core_of(air),
            _sampling(sample_rate, carrier, _is_audio("output_type", output_type)),
            options(_native.FramerOptions, locals(), length_tag="" if fill else length_tag),
        )


class receiver(_native.receiver):
    """Samples in, and a PDU for each good frame on port "out", as soon as the frame is in.

    Frames that were seen but did not pass go to port "failed". The metadata holds the fields of
    ``Frame``, whose time follows the stream's ``rx_time`` tags. Port "points" gives each frame's
    corrected points, for a QT GUI Constellation Sink. ``input_type`` is "complex", or "float" for
    audio. The other arguments are those of ``receive``.

    >>> air = Modulation("qpsk", symbol_rate=500e3)
    >>> receiver(frame_preset("packet"), air, sample_rate=2e6).good_frames()
    0
    """

    def __init__(
        self,
        link: Formats,
        air: Modulation,
        *,
        sample_rate: float,
        carrier: float = 0,
        max_offset: float | None = None,
        input_type: str = "complex",
        effort: float = 1,
        check_fit: bool = True,
    ) -> None:
        check_flags(locals())
        _native.receiver.__init__(
            self,
            format_cores(link),
            modulation_core_of(air),
            _sampling(sample_rate, carrier, _is_audio("input_type", input_type)),
            options(_native.ReceiverOptions, locals()),
        )
