# SPDX-License-Identifier: GPL-3.0-or-later
"""What a simulation puts between the encoder and the decoder, and how a results file names it."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import _native
from .._analysis.bounds import CHANNELS, check_channel, choice, uncoded_ber
from .._base.parsing import flag, integer
from .._codes.interleaver import Interleaver
from .._link.interleaving import interleave
from .._link.mapping import Symbols, complex_values, points_of
from .._link.modulations import BITS_PER_SYMBOL
from .on_air import constellation_in

DEMAPPINGS = ("exact", "max-log", "hard")


def short_hash(data: bytes) -> bytes:
    return hashlib.blake2b(data, digest_size=8).digest()


def digest(data: bytes) -> str:
    return "x" + short_hash(data).hex()  # a spreadsheet must not take it for a number


def _fixed_numbers(shape: tuple[int, ...]) -> npt.NDArray[np.int64]:
    """Random numbers of 16 bits, which no version of NumPy can change."""
    data = hashlib.shake_128(b"link").digest(2 * math.prod(shape))
    return np.frombuffer(data, "<u2").astype(np.int64).reshape(shape)


def closed_form(modulation: str, channel: str) -> dict[str, Any] | None:
    """The arguments of ``uncoded_ber`` for these two settings, if it knows them."""
    name, (model, *details) = constellation_in(modulation).removeprefix("dvbt-"), channel.split(" ")
    if name not in BITS_PER_SYMBOL or model not in CHANNELS:
        return None
    k_factor = float(details[0].removeprefix("k_factor=")) if model == "rician" else None
    return {"modulation": name, "channel": model, "k_factor": k_factor}


def _through(
    channel: Callable[..., Any], symbols: Symbols, noise_variance: float, seed: list[int]
) -> tuple[Symbols, Symbols]:
    """What a user's channel makes of some frames, and its gains."""
    result = channel(symbols, noise_variance, np.random.default_rng(seed))
    received, gains = result if isinstance(result, tuple) and len(result) == 2 else (result, 1)
    if np.shape(received) != symbols.shape:
        raise ValueError(
            f"the channel was given symbols of the shape {symbols.shape}, and returned the shape "
            f"{np.shape(received)}; return the received symbols, or a pair of those and their gains"
        )
    return (
        complex_values("the channel's result", received),
        complex_values("the channel's gains", gains, symbols.shape),
    )


def order_of_frame(order: Interleaver, coded_bits: int, is_stream: bool) -> Interleaver:
    """What ``order`` does to a whole frame. Where it has no coded bit to send, random bits go."""
    if order.is_endless:
        if order.delay > coded_bits:
            raise ValueError(
                f"the interleaver's delay of {order.delay} is longer than a frame's {coded_bits} "
                "coded bits; raise frame_bits"
            )
        numbers = np.arange(1, coded_bits + 1, dtype=np.float32)
        sources = interleave(order, numbers, flush=True).astype(np.int64) - 1
    else:
        if coded_bits % order.length and not is_stream:
            raise ValueError(
                f"a frame has {coded_bits} coded bits, but the interleaver takes blocks of "
                f"{order.length}; change frame_bits"
            )
        sources = np.add.outer(np.arange(0, coded_bits, order.length), order.indices)
        sources[sources >= coded_bits] = -1
        is_fixed = order.indices >= order.length
        fixed = order.fixed_bits[order.indices[is_fixed] - order.length]
        sources[:, is_fixed] = coded_bits + fixed.astype(np.int64)
    indices = np.where(sources < 0, coded_bits + _fixed_numbers(sources.shape) % 2, sources)
    return Interleaver(indices.ravel(), coded_bits, fixed_bits=[0, 1])


@dataclass(frozen=True)
class Link:
    modulation: str
    points: list[complex]
    demapping: str
    channel: str | Callable[..., Any]
    k_factor: float | None
    fade_symbols: int
    interleave: bool | Interleaver

    @classmethod
    def checked(cls, modulation: Any, given: dict[str, Any]) -> Link:
        """From the arguments of ``simulate``."""
        points = points_of(modulation)
        bits = _native.Demapper(points, _native.DemapAlgorithm("exact")).bits_per_symbol
        if not any(points):
            raise ValueError("the constellation's points are all 0")
        if isinstance(modulation, str):
            name = modulation.lower()
        else:
            # Rounded, so that a last bit which differs between machines does not change the name.
            rounded = np.round(np.divide(points, np.max(np.abs(points))), 4) + 0.0
            name = f"{1 << bits}-point {digest(rounded.astype('<c8').tobytes())}"
        channel, order = given["channel"], given["interleave"]
        model, k_factor = check_channel("awgn" if callable(channel) else channel, given["k_factor"])
        if model == "bsc" and name != "bpsk":
            raise ValueError(f"a binary symmetric channel carries bits; leave out {name}")
        fade_symbols = integer("fade_symbols", given["fade_symbols"], 1)
        if fade_symbols != 1 and model not in ("rayleigh", "rician"):
            raise ValueError('fade_symbols is for the channels "rayleigh" and "rician"')
        demapping = choice("demapping", given["demapping"], DEMAPPINGS)
        return cls(
            name,
            points,
            "hard" if model == "bsc" else demapping,
            channel if callable(channel) else model,
            k_factor,
            fade_symbols,
            order if isinstance(order, Interleaver) else flag("interleave", order),
        )

    @property
    def rate(self) -> float:
        """Coded bits for each sent bit."""
        order = self.interleave
        return (
            1.0 if isinstance(order, bool) or order.is_endless else order.length / order.sent_length
        )

    def _noise_density(self, sent_db: float) -> float:
        energy = float(f"{np.mean(np.abs(self.points) ** 2):.12g}")  # exactly 1 for a name
        return energy * 10 ** (-sent_db / 10) / (len(self.points).bit_length() - 1)

    def native(
        self, sent_db: float, crossover: float, order: Interleaver | None, frames: int, seed: int
    ) -> _native.Link:
        """For batches of ``frames``, at an Eb/N0 that counts sent bits."""
        noise_density = self._noise_density(sent_db)
        link = _native.Link(
            channel=getattr(
                _native.ChannelModel, "awgn" if callable(self.channel) else self.channel
            ),
            points=self.points,
            noise_density=noise_density,
            algorithm=_native.DemapAlgorithm("exact" if self.demapping == "exact" else "max-log"),
            hard=self.demapping == "hard",
            crossover=min(crossover, 0.5),
            interleave=self.interleave is True,
            order=None if order is None else order._core,
            k_factor=self.k_factor or 0,
            fade_symbols=self.fade_symbols,
        )
        if callable(channel := self.channel):
            link.set_own_channel(
                lambda batch, symbols: _through(
                    channel, symbols.reshape(frames, -1), noise_density, [seed, batch]
                )
            )
        return link

    def error_rate(self, sent_db: float, frames: int, frame_bits: int) -> float:
        """How often a hard decision is wrong: from a formula, or else measured on one batch."""
        if isinstance(self.channel, str) and (known := closed_form(self.modulation, self.fading)):
            return float(uncoded_ber(sent_db, **known))
        link = self.native(sent_db, 0.1, None, frames, 0)
        simulator = _native.Simulator(None, None, link, frame_bits, frames, 0)
        errors = int(simulator.run(0, 1, frame_bits, None)[0].sum())
        return (errors + 0.5) / (frames * frame_bits)

    @property
    def fading(self) -> str:
        """A channel that has a name, with its options."""
        details = [f"k_factor={self.k_factor or 0:.12g}"] * (self.channel == "rician")
        details += [f"fade_symbols={self.fade_symbols}"] * (self.fade_symbols != 1)
        return " ".join([str(self.channel), *details])

    def _own_channel(self, channel: Callable[..., Any], frames: int, frame_bits: int) -> str:
        """Tells functions apart by what they do to a fixed batch, to four digits."""
        shape = (frames, -(-frame_bits // (len(self.points).bit_length() - 1)))
        sent = np.array(self.points, np.complex64)[_fixed_numbers(shape) % len(self.points)]
        weights = _fixed_numbers((2, *shape)) / 2**15 - 1

        def summary() -> str:
            result = _through(channel, sent.copy(), self._noise_density(0), [0])
            return f"{abs(np.sum(weights * np.nan_to_num(result, posinf=0, neginf=0))):.4g}"

        if (first := summary()) != summary():
            raise ValueError(
                "the channel gave two results for the same arguments; draw its random numbers from "
                "its third argument, and keep no state"
            )
        name = getattr(getattr(channel, "func", channel), "__name__", type(channel).__name__)
        return f"function {name.lower()} {digest(first.encode())}"

    def settings(self, frames: int, frame_bits: int) -> dict[str, str]:
        """As a results file holds them, for batches of this many frames and sent bits."""
        order, channel = self.interleave, self.channel
        if isinstance(order, bool):
            interleaving = str(int(order))
        else:
            parts = (order.indices, order.fixed_bits, order.cells, [order.length])
            sizes = "endless" if order.is_endless else f"{order.length} to {order.sent_length}"
            interleaving = f"{sizes} {digest(np.concatenate(parts).astype('<u4').tobytes())}"
        return {
            "modulation": self.modulation,
            "demapping": self.demapping,
            "channel": self._own_channel(channel, frames, frame_bits)
            if callable(channel)
            else self.fading,
            "interleave": interleaving,
        }
