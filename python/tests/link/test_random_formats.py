# SPDX-License-Identifier: GPL-3.0-or-later
"""Any combination of a format's parts is refused with a reason, or carries its frames."""

import warnings

import numpy as np
import pytest
from frame_support import decoded, payloads_for, sent_symbols
from gnuradio import convcode as cc
from gnuradio.convcode._link.frames import receive_frames

CODES = [None, cc.Code(3, [0o5, 0o7]), cc.Code(4, [0o13, 0o15], feedback=0o13)]
CODES += [cc.preset(name) for name in ("ccsds", "dvb-3/4", "metop", "lte")]
CODED_HEADER = cc.FrameFormat(CODES[1], 6, "crc-8", termination="terminated")
PARTS = {
    "code": CODES,
    "frame_bits": [8, 48, 101, 240, 1776],
    "check": ["crc-32", "crc-24a", cc.ReedSolomon(255, 247), ["crc-8", cc.ReedSolomon(255, 251)]],
    "scrambler": [None, None, "ccsds", "g3ruh"],
    "marker": ["1acffc1d", "034776c7272895b0"],
    "marker_coded": [True, False],
    "termination": ["streaming", "streaming", "terminated", "truncated", "tail-biting"],
    "nrzm": [False, True],
    "interleaver": [None, None, None, cc.Interleaver.block(2, 2)],
    "header": [
        *[None] * 3,
        cc.FrameHeader(8, (0, 7)),
        cc.FrameHeader(6, (5, 0), coding=CODED_HEADER),
        cc.FrameHeader(1, (0, 0), lengths=[1, 6], words=[0x3C, 0xC3], word_bits=8),
    ],
    "header_bits": [0, 0, 3],
    "spare_bits": [0, 0, 5],
    "terminator": [None, None, "0b000"],
} | {name: [False] * 4 + [True] for name in ("lowest_bit_first", "whole_bytes", "scramble_coded")}


def random_format(rng):
    while True:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                link = cc.FrameFormat(**{k: v[rng.integers(len(v))] for k, v in PARTS.items()})
            cc.decode_frames(link, [0.5])
        except ValueError:
            continue
        # The symbols of such a frame do not show its first bit.
        if not (link.nrzm and link.code == CODES[2] and not link.marker_coded):
            return link


@pytest.mark.parametrize("seed", range(150))
def test_a_random_format(seed):
    rng = np.random.default_rng(seed)
    link = random_format(rng)
    payloads = payloads_for(link, rng, 5)
    sent = np.pad(sent_symbols(link, payloads), (333, 400))
    assert decoded(link, sent + rng.normal(0, 0.15, len(sent))) == payloads, link

    damaged = np.delete(sent, rng.integers(len(sent), size=3))[: len(sent) // 2 * 2 - 450]
    damaged = (damaged + rng.normal(0, 0.75, len(damaged)))[: len(damaged) // 2 * 2].astype("f")
    for kind, items in (("float", damaged), ("complex", damaged.view(np.complex64))):
        whole = list(receive_frames(link, [items], kind))
        pieces = np.split(items, np.sort(rng.integers(len(items), size=40)))
        assert list(receive_frames(link, pieces, kind)) == whole, link
