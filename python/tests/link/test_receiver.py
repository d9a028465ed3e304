# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver, on signals from a modulator that shares no code with it."""

import numpy as np
import pytest
from air_support import (
    REACH,
    bursts,
    ideal_llrs,
    modulate,
    other_signals,
    received,
    stream,
    turned,
    with_echo,
    with_noise,
)
from frame_support import CCSDS, PACKET, decoded, payloads_for
from gnuradio import convcode as cc
from gnuradio.convcode._link.modem import receive_pieces

QPSK = cc.Modulation("qpsk", 1000)
AO40 = cc.frame_preset("ao40-short")
# Es/N0 at which nine packets of 100 bytes in ten arrive, rounded up.
THRESHOLDS = {"bpsk": -1, "dbpsk": 2, "qpsk": 2, "oqpsk": 2, "8psk": 6, "16qam": 7, "fsk": 4}
every_modulation = pytest.mark.parametrize(
    "air", [cc.Modulation(name, 1000) for name in THRESHOLDS], ids=THRESHOLDS
)


def packets(rng, count, size=100):
    return [rng.bytes(size) for _ in range(count)]


def share_of(got, payloads):
    assert got == [payload for payload in payloads if payload in got]
    return len(got) / len(payloads)


@pytest.mark.parametrize(("size", "count", "snr_db"), [(100, 300, 2.25), (1000, 40, 3.25)])
def test_weak_sporadic_packets_arrive(size, count, snr_db, rng):
    payloads = packets(rng, count, size)
    samples = with_noise(rng, bursts(rng, PACKET, QPSK, payloads, 2), 2, snr_db)
    assert share_of(received(PACKET, QPSK, samples, 2), payloads) > 0.95


def test_weak_packets_arrive_between_strong_ones(rng):
    payloads = packets(rng, 1000, 20)
    samples = with_noise(rng, bursts(rng, PACKET, QPSK, payloads, 2, levels=(0, 34)), 2, 6)
    assert received(PACKET, QPSK, samples, 2) == payloads


@pytest.mark.parametrize(("link", "send"), [(PACKET, bursts), (CCSDS, stream)])
def test_an_echo_is_undone(link, send, rng):
    payloads = packets(rng, 60, 223)
    signal = with_echo(send(rng, link, QPSK, payloads, 4), 4, 0.7)
    assert share_of(received(link, QPSK, with_noise(rng, signal, 4, 9), 4), payloads) > 0.95


@pytest.mark.parametrize(("name", "snr_db"), [("bpsk", -1.75), ("qpsk", 1.25)])
def test_a_stream_is_within_half_a_decibel_of_ideal_symbols(name, snr_db, rng):
    air, payloads = cc.Modulation(name, 1000), payloads_for(CCSDS, rng, 100)
    ideal = decoded(CCSDS, ideal_llrs(rng, name, cc.encode_frames(CCSDS, payloads), snr_db))
    samples = with_noise(rng, stream(rng, CCSDS, air, payloads, 2), 2, snr_db + 0.5)
    got = received(CCSDS, air, samples, 2)
    assert share_of(got, payloads) > share_of(ideal, payloads) > 0.7
    assert got[0] == payloads[0]


@every_modulation
@pytest.mark.parametrize("per_point", [2, 3.7, 25])
def test_every_modulation_at_any_sample_rate(air, per_point, rng):
    payloads = packets(rng, 8)
    signal = bursts(rng, PACKET, air, payloads, per_point, clock=0.003)
    samples = with_noise(rng, signal, per_point, THRESHOLDS[air.name] + 3)
    assert received(PACKET, air, samples, per_point) == payloads


@every_modulation
@pytest.mark.parametrize("preset", ["ccsds", "metop", "goes-hrit", "ao40-short", "sbas", "lev-1"])
def test_streams_of_every_kind_of_marker(air, preset, rng):
    link = cc.frame_preset(preset)
    payloads = payloads_for(link, rng, 6)
    signal = stream(rng, link, air, payloads, 2.5, clock=-0.002, offset=-0.08).conj()
    assert received(link, air, with_noise(rng, signal, 2.5, 16), 2.5) == payloads


def neighbour(rng, samples):
    other = modulate(QPSK, rng.integers(0, 2, len(samples) // 4), 8)[: len(samples)]
    return samples + 10 * turned(rng, other, 8, 2.2)


FAULTS = {
    "spike": lambda _rng, samples: samples + (30 - 20j),
    "mirror": lambda _rng, samples: samples.conj(),
    "neighbour": neighbour,
    "tiny": lambda _rng, samples: samples * 1e-12,
    "huge": lambda _rng, samples: samples * 1e9,
    "clipped": lambda _rng, samples: samples.view(np.float32).clip(-1, 1).view(np.complex64),
    "phase noise": lambda rng, samples: turned(rng, samples, 8, walk=0.015),
    "drift": lambda rng, samples: turned(rng, samples, 8, -0.01, drift=1e-6),
}


@every_modulation
def test_what_radios_do_to_a_signal(air, rng):
    payloads = packets(rng, 8)
    signal = bursts(rng, PACKET, air, payloads, 8, offset=0.08)
    samples = with_noise(rng, signal, 8, THRESHOLDS[air.name] + 7)
    got = {name: received(PACKET, air, fault(rng, samples), 8) for name, fault in FAULTS.items()}
    assert [name for name in FAULTS if got[name] != payloads] == []


@pytest.mark.parametrize("link", [PACKET, CCSDS])
@pytest.mark.parametrize("value", [np.nan, np.inf, 0, 1e30, 1e9, None])
def test_a_fault_costs_only_the_frame_that_it_touches(link, value, rng):
    payloads = packets(rng, 7, 223)
    signal = modulate(QPSK, cc.encode_frames(link, payloads), 4)
    samples = with_noise(rng, turned(rng, signal, 4, 0.03), 4, 8) + 0.5
    fault = slice(len(samples) // 2 - 1500, len(samples) // 2 + 1501)
    if value is None:
        samples = np.delete(samples, fault)
    else:
        samples[fault] = value
    assert received(link, QPSK, samples, 4) == payloads[:3] + payloads[4:]


@every_modulation
def test_a_wide_search_reports_time_frequency_and_snr(air, rng):
    payloads, offsets, snrs = packets(rng, 3), [-1.9, 0.03, 1.3], [12, 25, 17]
    parts = [
        turned(rng, modulate(air, cc.encode_frames(PACKET, [payload]), 8, 100.3), 8, offset + 0.5)
        * 10 ** (snr_db / 20)
        for payload, offset, snr_db in zip(payloads, offsets, snrs, strict=True)
    ]
    samples = with_noise(rng, np.concatenate(parts), 8, 0)
    frames = cc.receive(PACKET, air, samples, sample_rate=8000, carrier=500, max_offset=2000)
    starts = np.cumsum([0, *map(len, parts[:-1])]) + 8 * (REACH + 100.3 + (air.name == "dbpsk"))
    assert [frame.payload for frame in frames] == payloads
    assert [frame.offset for frame in frames] == pytest.approx(starts, abs=1.5)
    assert [frame.time for frame in frames] == pytest.approx(starts / 8000, abs=1.5e-4)
    assert [frame.frequency_offset / 1000 for frame in frames] == pytest.approx(offsets, abs=0.003)
    assert [frame.snr_db for frame in frames] == pytest.approx(snrs, abs=1.2)


def test_the_points_are_those_that_were_sent(rng):
    bits = cc.encode_frames(PACKET, [rng.bytes(100)])
    samples = with_noise(rng, turned(rng, modulate(QPSK, bits, 4), 4, 0.05), 4, 25).conj()
    [frame] = cc.receive(PACKET, QPSK, samples, sample_rate=4000, keep_points=True)
    assert frame.inverted
    sent = (2.0 * bits[:-4] - 1) / 2**0.5  # the last four bits only fill a byte
    assert frame.points.view(np.float32) == pytest.approx(sent, abs=0.2)


@pytest.mark.parametrize(("index", "bt"), [(0.5, 0.3), (0.7, 0.5), (1, None), (3, 1)])
@pytest.mark.parametrize("link", [PACKET, AO40])
def test_fsk_of_any_index_from_iq_and_from_audio(index, bt, link, rng):
    air, payloads = cc.Modulation("fsk", 1000, index=index, bt=bt), packets(rng, 5, 128)
    samples = with_noise(
        rng, bursts(rng, link, air, payloads, 9.3, clock=0.002, offset=0.03), 9.3, 12
    )
    assert received(link, air, samples, 9.3) == payloads
    audio = []
    for payload in payloads:  # off centre, either way up, and between an FM receiver's loud noise
        levels = modulate(air, cc.encode_frames(link, [payload]), 9.3, 0.3, 0.002, audio=True)
        audio += [rng.normal(0, 8, 3000), rng.choice([-1, 1]) * levels + rng.uniform(-1, 1)]
    audio = np.concatenate(audio)
    assert received(link, air, audio + rng.normal(0, 0.6, len(audio)), 9.3) == payloads


def test_fsk_finds_an_index_that_was_not_given(rng):
    payloads = packets(rng, 10)
    signal = bursts(rng, PACKET, cc.Modulation("fsk", 1000, index=1), payloads, 4)
    assert (
        received(PACKET, cc.Modulation("fsk", 1000), with_noise(rng, signal, 4, 6), 4) == payloads
    )


def test_a_list_of_formats_and_a_packet_that_was_cut_off(rng):
    long, short, other = rng.bytes(2000), rng.bytes(10), rng.bytes(223)
    parts = [(PACKET, long), (PACKET, short), (CCSDS, other)]
    signals = [bursts(rng, link, QPSK, [payload], 2) for link, payload in parts]
    samples = with_noise(rng, np.concatenate([signals[0][:5000], *signals[1:]]), 2, 10)
    frames = cc.receive([PACKET, CCSDS], QPSK, samples, sample_rate=2000, keep_failed=True)
    assert [(f.format, f.ok and f.payload) for f in frames] == [(0, False), (0, short), (1, other)]


@every_modulation
@pytest.mark.parametrize("link", [PACKET, CCSDS, AO40], ids=["packet", "ccsds", "ao40"])
def test_the_frames_do_not_depend_on_how_the_input_is_split(air, link, rng):
    payloads = packets(rng, 12, 100 if link.header else link.payload_bytes)
    signal = bursts(rng, link, air, payloads, 4.3, offset=0.1 * (link != AO40))
    samples = with_noise(rng, signal, 4.3, THRESHOLDS[air.name] + 2 * (link == AO40)) + 0.5
    whole, *split = (
        list(receive_pieces(link, air, np.split(samples, np.sort(cuts)), None, sample_rate=4300))
        for cuts in (rng.integers(0, len(samples), count) for count in (0, 10, 1000))
    )
    assert whole or (link, air.name) == (AO40, "8psk")
    assert split == [whole, whole]


def test_every_instruction_set_gives_the_same_frames(rng, on_every_target):
    samples = with_noise(rng, bursts(rng, PACKET, QPSK, packets(rng, 20), 4.3), 4.3, 1.7)
    results = on_every_target(
        lambda: cc.receive(PACKET, QPSK, samples, sample_rate=4300, keep_failed=True)
    )
    assert len(results["scalar"]) == 20
    assert all(frames == results["scalar"] for frames in results.values())


@every_modulation
def test_other_signals_give_no_frame(air, rng):
    for signal in other_signals(rng, 30_000, 4):
        assert received([PACKET, CCSDS], air, with_noise(rng, signal, 4, 30), 4) == []


@pytest.mark.parametrize(
    ("per_point", "offset", "level", "link", "seen"),
    [
        (8, 0.3, 1, PACKET, r"lies at (29\d|30\d|31\d) Hz.*beyond max_offset"),
        (4, 0, 1, PACKET, r"(19|20)\d0 Hz wide.*check symbol_rate"),
        (12, 1, 1, PACKET, "beyond max_offset.*check symbol_rate"),
        (8, 0, 1, CCSDS, "which fits. Check the modulation and the format"),
        (8, 0, 0.3, PACKET, "markers come.*too weak"),
        (8, 0, 0, PACKET, "No signal stands out"),
    ],
)
def test_one_warning_says_what_was_seen(per_point, offset, level, link, seen, rng):
    signal = bursts(rng, PACKET, QPSK, packets(rng, 20), per_point, offset=0)
    samples = with_noise(rng, level * turned(rng, signal, 8, offset), per_point, 10)
    with pytest.warns(cc.FitWarning, match=seen) as caught:
        assert cc.receive(link, QPSK, samples, sample_rate=8000) == []
    assert len(caught) == 1


def test_a_symbol_rate_that_is_a_little_off_is_named(rng):
    signal = stream(rng, CCSDS, QPSK, payloads_for(CCSDS, rng, 8), 4, clock=0.01)
    with pytest.warns(cc.FitWarning, match=r"symbol rate is likely 1% higher"):
        cc.receive(CCSDS, QPSK, with_noise(rng, signal, 4, 10), sample_rate=4000)
