# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulation that sends samples from the transmitter to the receiver."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from .._codes.frame_format import FrameFormat
from .._codes.markers import all_markers
from .._codes.modulation import Modulation
from .._link.modem import noise_deviation, receive, transmit

# Stored results depend on these. They count points and symbol rates.
SAMPLES_PER_POINT = 4.1  # not whole, so that a burst may start at any time
MOST_OFFSET, MOST_CLOCK_ERROR, LONGEST_GAP = 0.1, 1e-4, 200
_REFERENCES = {"dbpsk": "bpsk", "oqpsk": "qpsk", "fsk": "bpsk"}


def air_setting(air: Modulation) -> str:
    """How a results file names it. No count depends on the symbol rate."""
    shape = repr(air)[:-1].split(", ")[2:]
    return " ".join([air.name, *shape, "through the receiver"])


def constellation_in(setting: str) -> str:
    """The one whose uncoded curve goes with this setting of a results file."""
    name = setting.partition(" ")[0]
    return _REFERENCES.get(name, name)


@dataclass(frozen=True)
class AirSimulator:
    """Has the ``run`` of the core's simulator. Each burst has its own delay, phase and offset."""

    link: FrameFormat
    air: Modulation
    ebn0_db: float
    effort: float
    batch_frames: int
    seed: int

    @property
    def _sample_rate(self) -> float:
        return self.air.symbol_rate * SAMPLES_PER_POINT * max(1, self.air.index)

    def _payloads(self, rng: np.random.Generator) -> npt.NDArray[np.uint8]:
        bits = rng.integers(0, 2, (self.batch_frames, self.link.frame_bits), np.uint8)
        if fixed := self.link.frame_bits - self.link._data_bits:
            bits[:, :fixed] = all_markers(self.link.marker)[0]
        return np.packbits(bits, axis=1)

    def _burst(self, rng: np.random.Generator, payloads: Any) -> list[npt.NDArray[Any]]:
        offset, clock = rng.uniform(-1, 1, 2) * (MOST_OFFSET, MOST_CLOCK_ERROR)
        samples = transmit(
            self.link,
            self.air,
            payloads,
            sample_rate=self._sample_rate * (1 + clock),
            carrier=offset * self.air.symbol_rate,
        )
        gap = np.zeros(rng.integers(round(LONGEST_GAP * SAMPLES_PER_POINT)), np.complex64)
        return [gap, samples * np.complex64(np.exp(2j * np.pi * rng.random()))]

    def _noise_deviation(self) -> float:
        snr_db = self.ebn0_db + 10 * math.log10(self.link.rate * self.air.bits_per_point)
        return noise_deviation(self.air, snr_db, self._sample_rate)

    def _batch(self, batch: int, counted_bits: int) -> tuple[npt.NDArray[Any], npt.NDArray[Any]]:
        rng = np.random.default_rng([self.seed, batch])
        payloads = self._payloads(rng)
        bursts = [payloads] if self.link.termination == "streaming" else payloads[:, np.newaxis]
        samples = np.concatenate([part for rows in bursts for part in self._burst(rng, rows)])
        noise = rng.standard_normal(2 * samples.size, np.float32).view(np.complex64)
        samples += np.float32(self._noise_deviation()) * noise
        frames = receive(
            self.link,
            self.air,
            samples,
            sample_rate=self._sample_rate,
            effort=self.effort,
            check_fit=False,
        )
        # A frame stands for the sent one that it differs least from. A lost one is half wrong.
        errors = np.full(len(payloads), (counted_bits + 1) // 2, np.uint32)
        lost = np.ones(len(payloads), bool)
        places = {row.tobytes(): place for place, row in enumerate(payloads)}
        for frame in sorted(frames, key=lambda frame: frame.payload not in places):
            if (place := places.get(frame.payload)) is not None:
                errors[place], lost[place] = 0, False
                continue
            got = np.frombuffer(frame.payload.ljust(payloads.shape[1], b"\0"), np.uint8)
            differences = np.unpackbits(payloads ^ got, axis=1).sum(axis=1)
            place = int(np.argmin(differences + counted_bits * ~lost))
            errors[place], lost[place] = max(1, differences[place]), False
        return errors, lost

    def run(
        self, first: int, batches: int, counted_bits: int, _stop: object
    ) -> tuple[npt.NDArray[Any], npt.NDArray[Any]]:
        results = [self._batch(batch, counted_bits) for batch in range(first, first + batches)]
        errors, lost = map(np.concatenate, zip(*results, strict=True))
        return errors, lost
