# SPDX-License-Identifier: GPL-3.0-or-later
"""A modulator and a channel in NumPy, which share no code with the module's.

Times count points, frequencies are in symbol rates, and a signal's power is 1.
"""

import functools

import numpy as np
from gnuradio import convcode as cc

FINE = 64  # table entries in each point
REACH = 12


@functools.cache
def pulse_table(rolloff):
    """The root-raised-cosine pulse, from its spectrum."""
    beyond = (abs(np.fft.fftfreq(256 * FINE, 1 / FINE)) - (1 - rolloff) / 2) / rolloff
    pulse = np.fft.ifft(np.cos(np.pi / 2 * np.clip(beyond, 0, 1))).real * FINE
    return np.roll(pulse, REACH * FINE)[: 2 * REACH * FINE + 1]


def shaped(points, times, rolloff):
    table, nearest = pulse_table(rolloff), np.round(times).astype(int)
    padded = np.concatenate([points, [0]])
    place = (times - nearest + REACH) * FINE
    entry, share = place.astype(int), place % 1
    total = 0
    for shift in range(1 - REACH, REACH):
        index, at = nearest + shift, entry - shift * FINE
        weight = table[at] * (1 - share) + table[at + 1] * share
        total = total + padded[np.where((index >= 0) & (index < len(points)), index, -1)] * weight
    return total


def points_of(name, bits):
    size = {"qpsk": 2, "oqpsk": 2, "8psk": 3, "16qam": 4}.get(name, 1)
    rows = np.append(bits, np.zeros(-len(bits) % size)).astype(int).reshape(-1, size)
    signs = 2.0 * rows - 1
    if name == "dbpsk":
        return np.cumprod(np.append(1, -signs[:, 0]))
    if name == "8psk":
        return np.exp(2j * np.pi / 8 * np.array([0, 1, 3, 2, 7, 6, 4, 5])[rows @ [4, 2, 1]])
    if name == "16qam":
        return (signs[:, 0] * (2 - signs[:, 1]) + 1j * signs[:, 2] * (2 - signs[:, 3])) / 10**0.5
    return signs[:, 0] if size == 1 else signs @ [1, 1j] / 2**0.5


def fsk(air, signs, times, audio):
    frequency = np.pad(np.repeat(signs, FINE), 4 * FINE)
    if air.bt:
        spread = np.sqrt(np.log(2)) / (2 * np.pi * air.bt) * FINE
        gauss = np.exp(-0.5 * (np.arange(-2 * FINE, 2 * FINE + 1) / spread) ** 2)
        frequency = np.convolve(frequency, gauss / gauss.sum(), "same")
    grid = (np.arange(len(frequency)) + 1) / FINE - 4.5
    if audio:
        return np.interp(times, grid, frequency)
    phase = np.interp(times, grid, np.cumsum(frequency)) * np.pi * air.index / FINE
    return np.exp(1j * phase) * (abs(times - len(signs) / 2) < len(signs) / 2 + 3)


def modulate(air, bits, per_point, delay=0.0, clock=0.0, audio=False):
    """The first point is at REACH + delay. `clock` is the share by which the sender is fast."""
    points = points_of(air.name, bits)
    count = int((len(points) / (1 + clock) + 2 * REACH + delay) * per_point)
    times = (np.arange(count) / per_point - REACH - delay) * (1 + clock)
    if air.name == "fsk":
        return fsk(air, points, times, audio)
    if air.name == "oqpsk":
        late = shaped(points.imag, times - 0.5, air.rolloff)
        return shaped(points.real, times, air.rolloff) + 1j * late
    return shaped(points, times, air.rolloff) + 0j


def turned(rng, signal, per_point, offset=0.0, drift=0.0, walk=0.0):
    """At a random phase, which walks by `walk` radians a point."""
    times = np.arange(len(signal)) / per_point
    steps = rng.normal(0, walk / per_point**0.5, len(signal)).cumsum() if walk else 0
    turns = rng.random() + offset * times + drift * times**2 / 2
    return signal * np.exp(1j * (2 * np.pi * turns + steps))


def with_echo(signal, per_point, size):
    """Two points late, at a phase that slowly takes all values. The power stays."""
    late = np.fft.ifft(
        np.fft.fft(signal) * np.exp(-4j * np.pi * per_point * np.fft.fftfreq(len(signal)))
    )
    return (signal + size * late * np.exp(2j * np.pi * np.linspace(0, 1, len(signal)))) / np.hypot(
        1, size
    )


def with_noise(rng, signal, per_point, snr_db):
    deviation = np.float32((per_point / 2 / 10 ** (snr_db / 10)) ** 0.5)
    noise = rng.standard_normal(2 * len(signal), np.float32).view(np.complex64)
    return signal.astype(np.complex64) + deviation * noise


def bursts(
    rng,
    link,
    air,
    payloads,
    per_point,
    *,
    offset=0.1,
    walk=0.002,
    clock=0,
    levels=(0, 0),
    numbered=False,
):
    """Sporadic ones, each with its own delay, phase, offset, clock and level in dB."""
    parts = []
    for number, payload in enumerate(payloads):
        bits = cc.encode_frames(link, [payload], sequence=number * numbered)
        signal = modulate(air, bits, per_point, rng.random(), rng.uniform(-clock, clock))
        signal = turned(rng, signal, per_point, rng.uniform(-offset, offset), walk=walk)
        parts += [np.zeros(int(rng.uniform(0, 400) * per_point))]
        parts += [signal * 10 ** (rng.uniform(*levels) / 20)]
    return np.concatenate(parts)


def stream(rng, link, air, payloads, per_point, *, clock=3e-4, drift=1e-7, offset=0.03):
    """It starts and ends inside other frames."""
    bits = cc.encode_frames(link, [payloads[-1], *payloads, payloads[0]])
    signal = modulate(air, bits, per_point, rng.random(), clock)
    half = len(signal) // (len(payloads) + 2) // 2
    return turned(rng, signal[half:-half], per_point, offset, drift)


def received(link, air, samples, per_point, **options):
    rate = per_point * air.symbol_rate
    frames = cc.receive(link, air, samples, sample_rate=rate, **{"check_fit": False} | options)
    return [frame.payload for frame in frames]


def ideal_llrs(rng, name, bits, snr_db):
    """Of a receiver that knows the timing and the carrier. FSK is held against BPSK."""
    name = {"oqpsk": "qpsk", "fsk": "bpsk"}.get(name, name)
    values = with_noise(rng, points_of(name, bits), 1, snr_db).astype(complex)
    size = {"qpsk": 2, "8psk": 3, "16qam": 4}.get(name, 1)
    labels = np.arange(2**size)[:, np.newaxis] >> np.arange(size)[::-1] & 1
    points = points_of(name.replace("dbpsk", "bpsk"), labels.ravel())
    likelihoods = np.exp(-(abs(values[:, np.newaxis] - points) ** 2) * 10 ** (snr_db / 10)) + 1e-99
    llrs = (np.log(likelihoods @ labels) - np.log(likelihoods @ (1 - labels))).ravel()
    if name == "dbpsk":
        return np.logaddexp(llrs[1:], llrs[:-1]) - np.logaddexp(0, llrs[1:] + llrs[:-1])
    return llrs


def other_signals(rng, count, per_point):
    """About `count` samples each of what holds no frame."""
    times = np.arange(count) / per_point
    bits = rng.integers(0, 2, int(count / per_point))
    yield with_noise(rng, np.zeros(count), per_point, 0)
    yield np.exp(2j * np.pi * rng.uniform(-0.5, 0.5) * times)
    yield np.exp(2j * np.pi * np.outer(times, rng.uniform(-0.6, 0.6, 3))).sum(axis=1)
    yield np.exp(1j * np.pi * times**2 / times[-1])
    yield with_noise(rng, np.zeros(count), per_point, 0) * rng.exponential(1, count) ** 4
    for name in ("bpsk", "qpsk", "16qam", "fsk"):
        air = cc.Modulation(name, 1)
        size = air.bits_per_point
        yield modulate(air, np.tile(bits, size), per_point)
        yield modulate(air, np.resize(bits[: rng.integers(2, 100)], size * len(bits)), per_point)
    yield modulate(cc.Modulation("qpsk", 1), cc.encode(cc.preset("ccsds"), bits), per_point)
