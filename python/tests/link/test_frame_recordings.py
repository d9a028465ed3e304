# SPDX-License-Identifier: GPL-3.0-or-later
"""Real recordings, each decoded from a FrameFormat alone."""

import numpy as np
import pytest
from gnuradio import convcode as cc
from support import read_json

CCSDS = cc.frame_preset("ccsds")
BURST = CCSDS.replace(check=cc.ReedSolomon(), marker_coded=False, termination="terminated")
FORMATS = {
    "captures/by701": CCSDS.replace(check=cc.ReedSolomon(146, 114), nrzm=True),
    "captures/ks_1q": CCSDS,
    "captures/trisat": CCSDS.replace(code=cc.preset("nasa-dsn")),
    "recordings/ao73": cc.frame_preset("ao40"),
    "recordings/smog_p": cc.frame_preset("ao40-short"),
    "recordings/aausat_4": BURST.replace(frame_bits=92 * 8, marker=b"OZ4CUB", header_bits=8),
    "recordings/au02": BURST.replace(
        code=cc.Code(7, [0o133, 0o171]), frame_bits=23 * 8, marker="c3aa6655", header_bits=24
    ),
    "recordings/bluewalker3": cc.frame_preset("ccsds-depth-2").replace(
        frame_bits=290 * 8, spare_bits=8
    ),
    "recordings/voyager1_0011": cc.frame_preset("voyager"),
    "recordings/by02": CCSDS.replace(check=None, frame_bits=116 * 8, nrzm=True),
}

# The recording ends inside one more idle frame, whose last bytes Reed-Solomon restores.
UNLISTED = {"recordings/bluewalker3": 294343}


def load(shared_data, name):
    listed = read_json(shared_data / f"{name}.json")["frames"]
    frames = [(frame["symbol_offset"], frame["payload_hex"]) for frame in listed]
    frames += [(UNLISTED[name], frames[0][1])] if name in UNLISTED else []
    return np.fromfile(shared_data / f"{name}.f32", "<f4"), frames


def as_listed(name, frame):
    payload = frame.payload
    if name.endswith("by02"):  # its list leaves out the last 7 of every 24 bytes, which are voice
        payload = bytes(byte for i, byte in enumerate(payload, 4) if i % 24 < 17)
    return frame.offset, payload.hex()


@pytest.mark.parametrize("name", FORMATS)
def test_every_listed_frame_comes_out(shared_data, name):
    soft, listed = load(shared_data, name)
    for polarity in (1, -1):
        found = cc.decode_frames(FORMATS[name], polarity * soft)
        assert [as_listed(name, frame) for frame in found] == listed


@pytest.mark.parametrize(
    ("name", "noise"), [("recordings/bluewalker3", 0.85), ("recordings/voyager1_0011", 0.68)]
)
def test_joint_decoding_gets_more_of_a_noisy_recording(shared_data, rng, name, noise):
    soft, listed = load(shared_data, name)
    soft = soft + rng.normal(0, noise * np.abs(soft).mean(), len(soft))
    plain, joint = (
        {as_listed(name, frame) for frame in cc.decode_frames(FORMATS[name], soft, effort=effort)}
        for effort in (0, 1)
    )
    assert plain < joint <= set(listed)


@pytest.mark.parametrize("name", ["recordings/gomx_1_uncoded", "recordings/aero10k5"])
def test_other_signals_give_no_frame(shared_data, name):
    soft = np.fromfile(shared_data / f"{name}.f32", "<f4")
    assert [link for link in FORMATS.values() if cc.decode_frames(link, soft)] == []
