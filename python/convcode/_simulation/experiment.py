# SPDX-License-Identifier: GPL-3.0-or-later
"""What a simulation sends and how it decodes: checked once, then passed to every worker."""

from __future__ import annotations

import bisect
import hashlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .. import _native
from .._analysis.bounds import choice
from .._base import parsing as parse
from .._base.options import options
from .._base.parsing import integer, number, shown
from .._coders.encoding import encode
from .._coders.sequential import fano
from .._coders.soft_output import bcjr, sova
from .._coders.turbo import turbo_decode
from .._coders.viterbi import viterbi
from .._codes.code import Code
from .._codes.frame_format import FrameFormat
from .._codes.interleaver import Interleaver
from .._codes.modulation import Modulation
from .._codes.turbo_code import TurboCode
from .._link.frames import decode_frames
from .._plots.figures import description
from .curves import CurvePoint
from .link import Link, digest, order_of_frame, short_hash
from .on_air import AirSimulator, air_setting

DEFAULT_FRAME_BITS = 2048
MAX_SENT_BITS = 1 << 22  # of a frame
# Stored results depend on these two.
STREAM_GUARD_STEPS = 512  # follow a piece of a stream, so that its end is as safe as its middle
BATCH_BITS = 1 << 17


class Decoder(NamedTuple):
    function: Any  # the array function, which has the defaults of the options
    coder: Callable[..., _native.FrameCoder]
    struct: Any
    options: str  # those that a simulation may set

    def defaults(self) -> dict[str, Any]:
        return {name: self.function.__kwdefaults__[name] for name in self.options.split()}


DECODERS = {
    "viterbi": Decoder(
        viterbi, _native.FrameViterbi, _native.ViterbiOptions, "wrap_around traceback"
    ),
    "bcjr": Decoder(bcjr, _native.FrameBcjr, _native.BcjrOptions, "algorithm estimate_scale"),
    "sova": Decoder(sova, _native.FrameSova, _native.SoftOutputOptions, ""),
    "fano": Decoder(fano, _native.FrameFano, _native.FanoOptions, "estimate_scale work_limit"),
    "turbo": Decoder(
        turbo_decode,
        lambda code, _termination, settings: _native.TurboDecoder(code, settings),
        _native.TurboOptions,
        "algorithm estimate_scale iterations early_stop extrinsic_scale metric_bits",
    ),
    "deframer": Decoder(
        decode_frames, _native.FrameFormat.decoder, _native.DeframerOptions, "effort"
    ),
}
OWN_DECODERS = ("turbo", "deframer")  # those that a Code cannot have


def _decoder_for(code: Any, decoder: str | None) -> str:
    if code is None:
        if decoder is not None:
            raise ValueError(f"decoder is {shown(decoder)}, but there is no code to decode")
        return ""
    if isinstance(code, TurboCode):
        return choice("the decoder of a turbo code", decoder or "turbo", ["turbo"])
    if isinstance(code, FrameFormat):
        return choice("the decoder of a frame format", decoder or "deframer", ["deframer"])
    if not isinstance(code, Code):
        raise ValueError(
            f'the code is {shown(code)}; give a Code such as preset("ccsds"), a TurboCode, or None'
        )
    usual = "viterbi" if code.num_states <= _native.MAX_STATES else "fano"
    return choice(
        "decoder", decoder or usual, [name for name in DECODERS if name not in OWN_DECODERS]
    )


def _options_for(decoder: str, given: Mapping[str, Any] | None) -> dict[str, Any]:
    defaults = DECODERS[decoder].defaults() if decoder else {}
    if not isinstance(given, Mapping | None):
        raise ValueError(
            f'decoder_options is {shown(given)}; give a dict, as in {{"iterations": 8}}'
        )
    for name, value in (given or {}).items():
        if name not in defaults:
            raise ValueError(
                f"{shown(name)} is no option of {decoder or 'an uncoded link'} in a simulation; "
                f"it takes {', '.join(defaults) or 'none'}"
            )
        if isinstance(defaults[name], bool) and value not in (False, True):
            raise ValueError(f"the option {name} is {shown(value)}; it must be True or False")
    return defaults | dict(given or {})


def _option_text(value: Any) -> str:
    """One spelling for each value, whichever type it came as."""
    return value if isinstance(value, str) else f"{float(value):.12g}"


def _usual_frame_bits(code: Any, termination: str, order: bool | Interleaver) -> int:
    """About ``DEFAULT_FRAME_BITS``, and such that a frame fills whole blocks of an interleaver."""
    step = code.inputs if isinstance(code, Code) else 1
    if isinstance(order, bool) or order.is_endless or termination == "streaming":
        return DEFAULT_FRAME_BITS // step * step
    if code is None:
        return -(-DEFAULT_FRAME_BITS // order.length) * order.length
    encoder, lengths = code._frame_encoder(termination), range(0, MAX_SENT_BITS, step)
    bits = step * bisect.bisect_left(lengths, order.length, key=encoder.output_items)
    if bits == 0 or encoder.output_items(bits) != order.length:
        raise ValueError(
            f"no frame of this code has the {order.length} coded bits of the interleaver's block; "
            "give frame_bits for one that fills several"
        )
    return bits


@dataclass(frozen=True)
class Experiment:
    code: Any
    decoder: str
    decoder_options: dict[str, Any]
    termination: str
    frame_bits: int
    link: Link
    order: Interleaver | None
    """What the link's Interleaver does to a whole frame."""
    seed: int
    air: Modulation | None = None
    """With this, samples go from the transmitter to the receiver."""

    @classmethod
    def checked(cls, code: Any, **given: Any) -> Experiment:
        """From the arguments of ``simulate``."""
        decoder = _decoder_for(code, given["decoder"])
        air = given["modulation"] if isinstance(given["modulation"], Modulation) else None
        link = Link.checked("bpsk" if air else given["modulation"], given)
        if air and not isinstance(code, FrameFormat):
            raise ValueError(
                'a Modulation needs frames with a marker, such as frame_preset("packet")'
            )
        if air and (link.channel, link.demapping, link.interleave) != ("awgn", "exact", False):
            raise ValueError("with a Modulation, leave out channel, demapping and interleave")
        termination = given["termination"]
        parse.termination(termination)
        frame_bits = integer("frame_bits", given["frame_bits"], highest=MAX_SENT_BITS)
        if isinstance(code, TurboCode):
            code.coded_length(frame_bits, termination=termination)
            frame_bits, termination = code.frame_bits, code.termination
        if isinstance(code, FrameFormat):
            if frame_bits not in (0, code.frame_bits) or termination not in (
                "terminated",
                code.termination,
            ):
                raise ValueError("a frame format has its own frame_bits and termination")
            frame_bits, termination = code._data_bits, code.termination
        experiment = cls(
            code,
            decoder,
            _options_for(decoder, given["decoder_options"]),
            termination if decoder else "",
            frame_bits or _usual_frame_bits(code, termination, link.interleave),
            link,
            None,
            integer("seed", given["seed"], highest=2**64 - 1),
            air,
        )
        if experiment.encoded_bits / experiment.rate > MAX_SENT_BITS + 4096:
            raise ValueError(
                f"frames of {experiment.frame_bits} bits are too long to simulate; the limit is "
                f"{MAX_SENT_BITS} sent bits, and it is the number of frames that sets the accuracy"
            )
        if isinstance(link.interleave, Interleaver):
            order = order_of_frame(link.interleave, experiment.sent_bits, experiment.is_stream)
            experiment = replace(experiment, order=order)
        experiment.simulator(CurvePoint(0))  # raises here what every worker would
        return experiment

    @property
    def rate(self) -> float:
        return (1.0 if self.code is None else self.code.rate) * self.link.rate

    @property
    def is_stream(self) -> bool:
        return self.termination == "streaming" and isinstance(self.code, Code)

    @property
    def encoded_bits(self) -> int:
        return self.frame_bits + (STREAM_GUARD_STEPS * self.code.inputs if self.is_stream else 0)

    @property
    def sent_bits(self) -> int:
        if self.order is not None:
            return self.order.sent_length
        encoder = self._encoder()
        return self.encoded_bits if encoder is None else encoder.output_items(self.encoded_bits)

    def _encoder(self) -> _native.FrameCoder | None:
        if isinstance(self.code, FrameFormat):
            return self.code._core.encoder()
        return None if self.code is None else self.code._frame_encoder(self.termination)

    @property
    def batch_frames(self) -> int:
        """A power of two, which fills the decoders' vector lanes."""
        return 1 << ((BATCH_BITS - 1) // self.encoded_bits).bit_length()

    def simulator(self, point: CurvePoint) -> _native.Simulator | AirSimulator:
        # Each Eb/N0 has its own noise, so that the points of a curve are independent.
        seed = int.from_bytes(short_hash(f"{self.seed} {point.ebn0_db:.9f}".encode()), "little")
        if self.air:
            effort = number("effort", self.decoder_options["effort"])
            return AirSimulator(self.code, self.air, point.ebn0_db, effort, self.batch_frames, seed)
        decoder = None
        if isinstance(self.code, FrameFormat):
            decoder = self.code._core.decoder(number("effort", self.decoder_options["effort"]))
        elif self.code is not None:
            ending = parse.termination(self.termination)
            kind = DECODERS[self.decoder]
            decoder = kind.coder(
                self.code._core, ending, options(kind.struct, self.decoder_options)
            )
        sent_db = point.ebn0_db + 10 * math.log10(self.rate)
        crossover = point.crossover or 0.0
        frames = self.batch_frames
        if self.link.demapping == "hard" and point.crossover is None:
            crossover = self.link.error_rate(sent_db, frames, self.sent_bits)
        link = self.link.native(sent_db, crossover, self.order, frames, seed)
        return _native.Simulator(self._encoder(), decoder, link, self.encoded_bits, frames, seed)

    def _code_name(self) -> str:
        if self.code is None:
            return "no code"
        if isinstance(self.code, TurboCode):
            return f"turbo code of rate {self.code.rate:.3g}"
        if isinstance(self.code, FrameFormat):
            return f"frame format of rate {self.code.rate:.3g}"
        return description(self.code)

    def _code_digest(self) -> str:
        """Tells codes apart by what they send, which no change of spelling can affect."""
        if self.code is None:
            return ""
        count = self.batch_frames * self.encoded_bits
        payload = np.frombuffer(hashlib.shake_128(b"convcode").digest(count), np.uint8) & 1
        rows = payload.reshape(self.batch_frames, -1)
        if isinstance(self.code, FrameFormat):
            sent = self.code._core.encoder().process(rows, self.frame_bits, False)[0]
        else:
            sent = encode(self.code, rows, termination=self.termination)
        return digest(sent.tobytes())

    def settings(self) -> dict[str, str]:
        """Everything that the counts depend on, as a results file holds it."""
        defaults = DECODERS[self.decoder].defaults() if self.decoder else {}
        changed = [
            f"{name}={_option_text(value)}"
            for name, value in self.decoder_options.items()
            if value != defaults[name]
        ]
        return {
            "code": self._code_name(),
            "decoder": self.decoder,
            "decoder_options": " ".join(sorted(changed)),
            "termination": self.termination,
            "frame_bits": str(self.frame_bits),
            **self.link.settings(self.batch_frames, self.sent_bits),
            **({"modulation": air_setting(self.air)} if self.air else {}),
            "seed": str(self.seed),
            "code_digest": self._code_digest(),
        }
