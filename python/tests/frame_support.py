# SPDX-License-Identifier: GPL-3.0-or-later
"""Formats and payloads that the tests of frames share."""

import warnings

import numpy as np
from gnuradio import convcode as cc
from gnuradio.convcode._codes.markers import all_markers
from support import bpsk

CCSDS = cc.frame_preset("ccsds")
PACKET = cc.frame_preset("packet")


def burst(size, check, code=CCSDS.code):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # some of these formats are weak on purpose
        return cc.FrameFormat(code, 8 * size, check, None, "1acffc1d", False, "terminated")


def payloads_for(link, rng, count):
    bits = rng.integers(0, 2, (count, link.frame_bits), np.uint8)
    if link._parts.marker_in_payload:
        markers = all_markers(link.marker)
        bits[:, : len(markers[0])] = [markers[i % len(markers)] for i in range(count)]
    return [row.tobytes() for row in np.packbits(bits, axis=1)]


def sent_symbols(link, payloads, **options):
    return bpsk(cc.encode_frames(link, payloads, **options))


def decoded(link, soft, **options):
    return [frame.payload for frame in cc.decode_frames(link, soft, check_fit=False, **options)]
