# SPDX-License-Identifier: GPL-3.0-or-later
"""Modulations and the transmitter, against stock demodulators and an independent modulator."""

import pickle

import numpy as np
import pytest
from air_support import REACH, modulate, received
from frame_support import CCSDS, PACKET, decoded, payloads_for
from gnuradio import analog, digital
from gnuradio import convcode as cc
from gnuradio import filter as filters
from support import run_blocks

NAMES = cc.Modulation.names()
QPSK = cc.Modulation("qpsk", 1000)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("per_point", [2, 5.3])
def test_the_samples_are_those_of_another_modulator(name, per_point, rng):
    air, payload = cc.Modulation(name, 1000), rng.bytes(100)
    ours = cc.transmit(PACKET, air, [payload], sample_rate=1000 * per_point)
    first_point = 7 - 0.5 / per_point if name == "fsk" else 6  # after the ramp
    theirs = modulate(air, cc.encode_frames(PACKET, [payload]), per_point, first_point - REACH)
    inside = slice(round(10 * per_point), len(theirs) - round(20 * per_point))
    gain = np.vdot(theirs[inside], ours[inside]) / np.vdot(theirs[inside], theirs[inside])
    assert abs(ours[inside] / gain - theirs[inside]).max() < 0.05
    assert name in ("fsk", "dbpsk") or abs(np.angle(gain)) < 0.01
    assert 0.5 < abs(ours).max() < 1
    assert max(abs(ours[:2]).max(), abs(ours[-20:]).max()) < 0.01


@pytest.mark.parametrize(("name", "order"), [("bpsk", 2), ("qpsk", 4)])
def test_the_stock_loops_read_it(name, order, rng):
    payloads = payloads_for(CCSDS, rng, 6)
    samples = cc.transmit(CCSDS, cc.Modulation(name, 1000), payloads, sample_rate=4000, carrier=1)
    points = run_blocks(
        samples,
        analog.agc_cc(1e-3, 1, 1),
        filters.fir_filter_ccf(1, filters.firdes.root_raised_cosine(1, 4, 1, 0.35, 45)),
        digital.symbol_sync_cc(digital.TED_GARDNER, 4, 0.05),
        digital.costas_loop_cc(0.05, order),
    )
    assert decoded(CCSDS, points)[-5:] == payloads[1:]


def test_the_stock_gmsk_demodulator_reads_it(rng):
    payloads = payloads_for(CCSDS, rng, 4)
    samples = cc.transmit(CCSDS, cc.Modulation("fsk", 1000), payloads, sample_rate=4000)
    frames = cc.decode_frames(CCSDS, run_blocks(samples, digital.gmsk_demod(4)), input_type="hard")
    assert [(frame.payload, frame.inverted) for frame in frames] == [(p, False) for p in payloads]


@pytest.mark.parametrize("name", NAMES)
def test_little_power_lies_outside_the_band(name, rng):
    air = cc.Modulation(name, 1000)
    samples = cc.transmit(
        PACKET, air, [rng.bytes(5) for _ in range(30)], sample_rate=8000, gap=0.01
    )
    powers = abs(np.fft.fft(samples)) ** 2
    is_outside = abs(np.fft.fftfreq(len(samples), 1 / 8000)) > air.bandwidth * 0.6
    assert powers[is_outside].sum() < (1e-3 if name == "fsk" else 2e-4) * powers.sum()


@pytest.mark.parametrize("preset", cc.frame_presets())
def test_every_format_goes_there_and_back(preset, rng):
    link = cc.frame_preset(preset)
    payloads = payloads_for(link, rng, 3)
    for name in ["oqpsk"] if "80k" in preset else ["bpsk", "dbpsk", "qpsk", "fsk"]:
        air = cc.Modulation(name, 1000)
        samples = cc.transmit(link, air, payloads, sample_rate=2500, carrier=40)
        assert received(link, air, samples, 2.5) == payloads


@pytest.mark.parametrize("name", NAMES)
def test_audio_goes_there_and_back(name, rng):
    air, payloads = cc.Modulation(name, 1200), [b"a", bytes(300), rng.bytes(2048)]
    place = {"sample_rate": 48000, "carrier": 1500 * (name != "fsk")}
    audio = cc.transmit(PACKET, air, payloads, audio=True, mode=["1/2", "7/8", "3/4"], **place)
    frames = cc.receive(PACKET, air, (audio * 30000).astype(np.int16), **place)
    assert audio.dtype == np.float32
    assert [(f.payload, f.sequence) for f in frames] == [(p, i) for i, p in enumerate(payloads)]


def test_a_modulation_is_a_value():
    air = cc.Modulation("FSK", 9600, index=1, bt=None)
    assert pickle.loads(pickle.dumps(air)) == air == eval(repr(air), vars(cc)) != QPSK
    assert len({QPSK, cc.Modulation("qpsk", symbol_rate=1e3, rolloff=0.35)}) == 1
    with pytest.raises(AttributeError, match="immutable"):
        air.symbol_rate = 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cc.Modulation("gmsk", 1), "GMSK is fsk"),
        (lambda: cc.Modulation("qpsk", 0), "symbol_rate is 0"),
        (lambda: cc.Modulation("qpsk", np.nan), "symbol_rate is nan"),
        (lambda: cc.Modulation("qpsk", 1, 35), "rolloff is 35"),
        (lambda: cc.Modulation("qpsk", 1, index=1), "qpsk has no index"),
        (lambda: cc.Modulation("fsk", 1, bt=-1), "bt is -1"),
        (lambda: cc.transmit(PACKET, "qpsk", [b"a"], sample_rate=4), "give one such as Mod"),
        (lambda: cc.transmit(PACKET, QPSK, [b"a"], sample_rate=4), "Both are in hertz"),
        (lambda: cc.transmit(PACKET, QPSK, [b"a"], sample_rate=4e3, carrier=2e3), "does not fit"),
        (lambda: cc.transmit(PACKET, QPSK, [b"a"], sample_rate=4e3, gap=-1), "gap is -1"),
        (
            lambda: cc.transmit(PACKET, QPSK, [b"a"], sample_rate=4e3, carrier=550, audio=True),
            "only between 675",
        ),
        (lambda: cc.transmit(CCSDS, QPSK, [b"a"], sample_rate=4e3), "payload 0"),
        (lambda: cc.receive(PACKET, QPSK, np.ones(9), sample_rate=4e3), "real samples are audio"),
        (lambda: cc.receive(PACKET, QPSK, [[1j]], sample_rate=4e3), "one row"),
        (lambda: cc.receiver(PACKET, QPSK, sample_rate=4e3, max_offset=-1), "max_offset is -1"),
        (lambda: cc.receiver(PACKET, QPSK, sample_rate=4e3, effort=99), "effort is 99"),
        (lambda: cc.receiver([], QPSK, sample_rate=4e3), "empty"),
        (lambda: cc.receiver(CCSDS.replace(marker=None), QPSK, sample_rate=4e3), "no marker"),
    ],
)
def test_bad_settings_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
