# SPDX-License-Identifier: GPL-3.0-or-later
"""Faults that must give no wrong frame, and signals that must not lose right ones."""

import warnings

import numpy as np
import pytest
from frame_support import CCSDS, burst, decoded, payloads_for, sent_symbols
from gnuradio import convcode as cc
from support import bpsk, read_json


def with_noise(rng, symbols, sigma):
    return symbols + rng.normal(0, sigma, np.shape(symbols))


def rows_of(link, payloads):
    return sent_symbols(link, payloads).reshape(len(payloads), -1)


@pytest.mark.parametrize("slip", [-4, -2, 2, 4])
def test_a_slip_after_the_marker_gives_no_shifted_frame(slip, rng):
    link = burst(32, "crc-24a")
    payloads = payloads_for(link, rng, 601)
    rows = rows_of(link, payloads)
    junk = rng.choice([-1, 1], (len(rows), max(slip, 0)))
    slipped = np.hstack([rows[:, :32], junk, rows[:, 32 - min(slip, 0) :]])
    frames = cc.decode_frames(link, with_noise(rng, slipped.ravel(), 0.4), check_fit=False)
    wrong = [frame for frame in frames if frame.payload not in payloads]
    # Added symbols that happen to be those of a zero leave no trace but the late marker after them.
    assert len(wrong) <= (0 if slip < 0 else len(payloads) / 2**slip)


def test_a_format_that_cannot_see_a_fault_says_so():
    settings = {"marker": "1acffc1d", "termination": "terminated"}
    with pytest.warns(UserWarning, match="slipped by some zeros.*add a scrambler"):
        cc.FrameFormat(cc.preset("ccsds"), 256, "crc-24a", **settings)
    with pytest.warns(UserWarning, match="like a bare carrier.*crc-32"):
        cc.FrameFormat(cc.preset("dvb-1/2"), 256, "crc-16-xmodem", **settings)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        cc.FrameFormat(cc.preset("dvb-1/2"), 256, "crc-24a", "ccsds", **settings)
        cc.FrameFormat(cc.preset("dvb-1/2"), 256, "crc-32", **settings)
        assert all(preset.format.replace() for preset in cc.frame_presets().values())


@pytest.mark.parametrize("gap", [0, 100])
def test_a_frame_passes_only_as_its_own_length(gap, rng):
    links = [burst(size, "crc-24q") for size in (32, 33)]
    payloads = [payloads_for(link, rng, 600) for link in links]
    soft = [
        with_noise(rng, np.pad(rows_of(link, each), [(0, 0), (0, gap)]).ravel(), 0.4)
        for link, each in zip(links, payloads, strict=True)
    ]
    assert decoded(links[1], soft[0]) == []
    frames = cc.decode_frames(links, np.concatenate(soft))
    assert [(frame.format, frame.payload) for frame in frames] == [
        (index, payload) for index in (0, 1) for payload in payloads[index]
    ]


def test_a_shortened_word_passes_only_as_its_own_length(shared_data):
    soft = np.fromfile(shared_data / "recordings/au02.f32", "<f4")
    [listed] = read_json(shared_data / "recordings/au02.json")["frames"]
    link = cc.frame_preset("u482c").replace(header=None, header_bits=24)
    found = {size: decoded(link.replace(frame_bits=8 * size), soft) for size in range(10, 60)}
    assert {size: each for size, each in found.items() if each} == {
        23: [bytes.fromhex(listed["payload_hex"])]
    }


@pytest.mark.parametrize("level", [-1, 1])
def test_a_frame_that_turns_into_a_carrier_fails(level, rng):
    link = burst(32, "crc-16-xmodem", code=cc.preset("dvb-1/2"))
    rows = rows_of(link, payloads_for(link, rng, 200))
    rows[:, 32:] = level
    frames = cc.decode_frames(link, with_noise(rng, rows.ravel(), 0.3), keep_failed=True)
    assert [frame.ok for frame in frames] == [False] * 200


@pytest.mark.parametrize("pattern", [[1, -1], [-1, 1], [1], [-1]])
def test_a_frame_that_turns_into_a_preamble_fails(pattern, rng):
    for link in (cc.frame_preset("voyager"), CCSDS, CCSDS.replace(scrambler=None)):
        [soft] = rows_of(link, payloads_for(link, rng, 1))
        soft[100:] = np.resize(pattern, len(soft) - 100)
        frames = cc.decode_frames(link, soft, keep_failed=True, check_fit=False)
        assert [frame.ok for frame in frames] == [False]


@pytest.mark.parametrize("place", [0, 4, 9])
def test_a_marker_in_a_payload_starts_no_frame(place, rng):
    link = CCSDS.replace(scrambler=None)
    marker = bytes.fromhex("1acffc1d")
    payloads = [each[:place] + marker + each[place + 4 :] for each in payloads_for(link, rng, 100)]
    soft = with_noise(rng, sent_symbols(link, payloads), 0.7)
    assert decoded(link, soft) == payloads
    assert decoded(link, soft[50:]) in (payloads, payloads[1:])


@pytest.mark.parametrize("name", ["meteor-lrpt-nrzm", "ccsds"])
def test_a_marker_that_is_sent_twice_gives_no_rotated_frame(name, rng):
    link = cc.frame_preset(name)
    payloads = payloads_for(link, rng, 60)
    settings = {"termination": "streaming", "nrzm": link.nrzm}
    bits = cc.viterbi(link.code, cc.encode_frames(link, payloads), **settings).reshape(60, -1)
    soft = bpsk(cc.encode(link.code, np.hstack([bits[:, :32], bits]).ravel(), **settings))
    assert decoded(link, with_noise(rng, soft, 0.6)) == payloads


def test_fading_loses_no_more_than_the_decoder_alone_at_the_known_place(rng):
    link = burst(32, "crc-32")
    payloads = payloads_for(link, rng, 402)
    labels = cc.encode_frames(link, payloads).reshape(-1, 3) @ [4, 2, 1]  # of one rail of 64QAM
    levels = (2 * np.argsort(np.arange(8) ^ np.arange(8) >> 1) - 7) / np.sqrt(42)
    gains = np.repeat(rng.rayleigh(np.sqrt(0.5), len(labels) // 2), 2)
    density = 1 / (6 * link.rate * 10**1.1)
    received = with_noise(rng, gains * levels[labels], np.sqrt(density / 2))
    scores = -((received[:, None] - gains[:, None] * levels) ** 2) / density
    is_one = np.arange(8) >> np.array([[2], [1], [0]]) & 1 == 1
    total = np.logaddexp.reduce
    llrs = np.stack([total(scores[:, ones], 1) - total(scores[:, ~ones], 1) for ones in is_one], 1)
    alone = np.packbits(cc.viterbi(link.code, llrs.reshape(402, -1)[:, 32:]), axis=1)[:, :32]
    right = sum(row.tobytes() == payload for row, payload in zip(alone, payloads, strict=True))
    found = decoded(link, llrs.ravel())
    assert set(found) <= set(payloads)
    assert 250 < right <= len(found)


@pytest.mark.parametrize("check", ["crc-32", cc.ReedSolomon(48, 32)])
@pytest.mark.parametrize("nrzm", [False, True])
def test_no_right_frame_is_refused_in_plain_noise(check, nrzm, rng):
    link = cc.FrameFormat(CCSDS.code, 256, check, "ccsds", "1acffc1d", nrzm=nrzm)
    payloads = payloads_for(link, rng, 3000)
    soft = with_noise(rng, sent_symbols(link, payloads), 0.72)
    frames = cc.decode_frames(link, soft, keep_failed=True)
    assert len(frames) == len(payloads)
    assert [frame for frame in frames if frame.ok != (frame.payload in payloads)] == []


def test_a_click_in_the_marker_costs_no_frame(rng):
    link = burst(32, "crc-32")
    payloads = payloads_for(link, rng, 100)
    rows = rows_of(link, payloads)
    rows[np.arange(100), rng.integers(0, 32, 100)] *= -10
    soft = with_noise(rng, np.pad(rows, [(0, 0), (300, 0)]).ravel(), 0.3)
    assert decoded(link, soft) == payloads


def test_bursts_off_centre_all_arrive(rng):
    link = burst(32, "crc-32")
    payloads = payloads_for(link, rng, 100)
    rows = rows_of(link, payloads) + rng.choice([-1, 1], (100, 1))
    assert decoded(link, with_noise(rng, np.pad(rows, [(0, 0), (300, 0)]).ravel(), 0.5)) == payloads


@pytest.mark.parametrize("degrees", [0, 20, 45, 90, 135, 200])
def test_complex_bpsk_gives_the_same_answer_everywhere(degrees, rng):
    payloads = payloads_for(CCSDS, rng, 20)
    sent = sent_symbols(CCSDS, payloads) * np.exp(1j * np.radians(degrees))
    symbols = sent + rng.normal(0, 0.6, (len(sent), 2)) @ [1, 1j]
    frames = cc.decode_frames(CCSDS, symbols)
    assert [(frame.offset, frame.payload) for frame in frames] == [
        (4144 * i, payload) for i, payload in enumerate(payloads)
    ]
    found = cc.identify(symbols[:20_000], progress=False)
    assert (found.format.name, found.code) == ("ccsds", CCSDS.code)
    stream = cc.viterbi(CCSDS.code, symbols, termination="streaming", sync=True, report=True)
    assert len(stream.bits) == len(sent) // 2


def test_the_first_frame_of_a_long_puncturing_is_found(rng):
    code = cc.Code(7, [0o171, 0o133], puncture="1110" * 31 + "1111")
    link = cc.FrameFormat(code, 256, "crc-32", "ccsds", "1acffc1d")
    for _ in range(60):
        payloads = payloads_for(link, rng, 3)
        soft = np.pad(sent_symbols(link, payloads), (rng.integers(500), 0))
        assert decoded(link, with_noise(rng, soft, 0.3)) == payloads


def test_the_frame_before_the_first_good_marker_is_tried(rng):
    payloads = payloads_for(CCSDS, rng, 3)
    soft = with_noise(rng, np.pad(sent_symbols(CCSDS, payloads), (500, 0)), 0.5)
    soft[500:550] = rng.normal(0, 1, 50)
    assert decoded(CCSDS, soft) == payloads


@pytest.mark.parametrize(
    ("sent", "change", "cause"),
    [
        ("goes-hrit", {"nrzm": False}, "pass with nrzm=True"),
        ("goes-lrit", {"nrzm": True}, "pass with nrzm=False"),
        ("ccsds", {"scrambler": "dvb"}, "check the scrambler"),
        ("ccsds-depth-5", {"check": cc.ReedSolomon(depth=2)}, "depth is likely 5"),
        ("ccsds", {"check": cc.ReedSolomon(depth=4)}, "depth is likely 1"),
    ],
)
def test_a_wrong_setting_is_named_once(sent, change, cause, rng):
    link = cc.frame_preset(sent)
    soft = with_noise(rng, sent_symbols(link, payloads_for(link, rng, 40)), 0.5)
    with pytest.warns(cc.FitWarning, match=f"markers come, but no frame passes.*{cause}") as seen:
        assert cc.decode_frames(link.replace(**change), soft) == []
    assert len(seen) == 1


def test_a_weak_signal_is_named_and_noise_is_not(rng):
    soft = with_noise(rng, sent_symbols(CCSDS, payloads_for(CCSDS, rng, 20)), 1.05)
    with pytest.warns(cc.FitWarning, match="too weak"):
        assert cc.decode_frames(CCSDS, soft) == []
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert cc.decode_frames(CCSDS, rng.normal(size=1_000_000)) == []
