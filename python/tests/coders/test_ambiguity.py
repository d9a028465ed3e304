# SPDX-License-Identifier: GPL-3.0-or-later
"""Readings of a stream that no symbols can tell apart, and what arrays get of the locking block."""

import random

import numpy as np
import pytest
from gnuradio import convcode as cc
from support import (
    assert_same,
    awgn,
    bpsk,
    code_from_json,
    random_bits,
    read_json,
    run_tagged,
    tags_named,
)

DVB = ["dvb-1/2", "dvb-2/3", "dvb-3/4", "dvb-5/6", "dvb-7/8"]


def streamed(code, payload):
    return bpsk(cc.encode(code, payload, termination="streaming"))


def lock(code, soft, **options):
    return cc.viterbi(code, soft, termination="streaming", sync=True, report=True, **options)


@pytest.mark.parametrize("name", DVB)
def test_clean_qpsk_streams_decode(name):
    code = cc.preset(name)
    sources = map(random.Random, range(300))
    payloads = np.array([[source.getrandbits(1) for _ in range(300)] for source in sources])
    assert_same(lock(code, streamed(code, payloads), qpsk=True).bits, payloads)


def disturbed(soft, rotation, swapped):
    symbols = soft.view(np.complex64) * 1j ** (rotation // 90)
    return np.complex64(1j * symbols.conj() if swapped else symbols)


@pytest.mark.parametrize(
    "code",
    [*map(cc.preset, [*DVB, "gsm", "k3-1/2", "umts-1/2", "lte"]), cc.Code(4, [0o15, 0o17])],
    ids=repr,
)
def test_every_reading_is_right_or_its_doubt_is_reported(rng, code):
    payload = random_bits(rng, 2100)
    soft = streamed(code, payload)
    for swapped in (False, True):
        for rotation in (0, 90, 180, 270):
            symbols = disturbed(soft, rotation, swapped)
            found = lock(code, symbols)
            status = found.status[0]
            doubts = status.get("ambiguous", "").split(",")
            assert status["lock"]
            assert status["swapped"] == swapped or "swapped" in doubts
            if (status["rotation"], status["swapped"]) == (rotation, swapped):
                assert_same(found.bits, payload)
            else:
                assert "ambiguous" in status
            assert not ("swapped" in doubts and status["swapped"])  # the plainest is taken

            pinned = lock(code, symbols, swapped=swapped, rotation=rotation)
            assert_same(pinned.bits, payload)
            assert "ambiguous" not in pinned.status[0]


@pytest.mark.parametrize(
    ("name", "options", "doubts"),
    [
        ("gsm", {}, None),
        ("ccsds", {}, "polarity"),
        ("dvb-3/4", {"qpsk": True}, "polarity"),
        ("dvb-5/6", {"qpsk": True}, "polarity,rotation,swapped"),
        ("dvb-5/6", {"qpsk": True, "swapped": False}, "polarity"),
    ],
)
def test_the_block_and_the_function_report_alike(rng, name, options, doubts):
    code = cc.preset(name)
    soft = awgn(rng, streamed(code, random_bits(rng, 9000)) > 0, 6, code.rate)[2:]
    bits, tags = run_tagged(soft, cc.viterbi_decoder(code, sync=True, **options))
    assert tags_named(tags, "ambiguous") == [(0, doubts)] * bool(doubts)
    found = lock(code, soft, **options)
    assert_same(found.bits, bits)
    told = [(one["offset"], *item) for one in found.status for item in one.items()]
    assert sorted(each for each in told if each[1] != "offset") == sorted(tags)


@pytest.mark.parametrize("name", ["by02", "bluewalker3", "voyager1_0011"])
def test_a_marker_just_before_the_lock_is_as_good_as_without_sync(shared_data, name):
    facts = read_json(shared_data / f"recordings/{name}.json")
    code, nrzm = code_from_json(facts["code"]), facts["differential"]
    soft = np.fromfile(shared_data / f"recordings/{name}.f32", "f4")
    marker = np.unpackbits(np.frombuffer(bytes.fromhex(facts["sync"]["hex"]), np.uint8))

    def errors(bits):
        return (np.lib.stride_tricks.sliding_window_view(bits, 32) != marker).sum(axis=1)

    plain = [
        errors(cc.viterbi(code, part, termination="streaming", nrzm=nrzm, check_fit=False))
        for part in (soft[: len(soft) // 2 * 2], soft[1 : (len(soft) - 1) // 2 * 2 + 1])
    ]
    first, fewest = min((at, each[at]) for each in plain for at in np.flatnonzero(each <= 2))
    assert errors(lock(code, soft, nrzm=nrzm).bits)[first - 2 : first + 3].min() <= fewest


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"sync": True}, "termination='streaming'"),
        ({"swapped": False}, "need sync"),
        ({"sync": True, "termination": "streaming", "rotation": 90}, "0, or 180"),
        ({"sync": True, "termination": "streaming", "swapped": True}, "qpsk"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, reason):
    with pytest.raises(ValueError, match=reason):
        cc.viterbi(cc.preset("ccsds"), np.ones(100), **options)
