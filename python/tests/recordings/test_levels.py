# SPDX-License-Identifier: GPL-3.0-or-later
"""Which value stands between 0 and 1, and whether bytes have a sign."""

import numpy as np
import pytest
from gnuradio import convcode as cc
from gnuradio.convcode._recordings import levels
from gnuradio.convcode._recordings.values import held_in_memory
from gnuradio.convcode.cli import main
from support import awgn, bpsk, random_bits

OFF_CENTRE = {
    "3_bits.u8": lambda soft: np.clip(np.round(2 * soft + 3.5), 0, 7).astype("u1"),
    "4_bits.u8": lambda soft: np.clip(np.round(4 * soft + 7.5), 0, 15).astype("u1"),
    "6_bits.u8": lambda soft: np.clip(np.round(12 * soft + 31.5), 0, 63).astype("u1"),
    "7_bits.s8": lambda soft: np.clip(np.round(24 * soft + 64), 0, 127).astype("i1"),
    "0_and_1.f32": lambda soft: (soft + 1) / 2,
    "minus_5_and_0.f32": lambda soft: 2.5 * (soft - 1),
    "converter.s16": lambda soft: (200 * soft + 2048).astype("<i2"),
}


@pytest.mark.parametrize("name", OFF_CENTRE)
def test_values_off_centre_give_the_payload(name, rng, tmp_path, capsys):
    options = [] if name in ("3_bits.u8", "0_and_1.f32") else ["-c", "ccsds"]
    payload = np.append(random_bits(rng, 3992), np.zeros(8, np.uint8))
    coded = cc.encode(cc.preset("ccsds"), payload, termination="streaming")
    OFF_CENTRE[name](awgn(rng, coded, 7, 0.5)).tofile(tmp_path / name)
    assert main(["decode", str(tmp_path / name), *options, "-o", str(tmp_path / "out")]) == 0
    assert (tmp_path / "out").read_bytes() == np.packbits(payload).tobytes()
    assert "count as 1" in capsys.readouterr().err


@pytest.mark.parametrize("size", [100, 300, 20_000])
def test_a_biased_payload_moves_no_centre(size, rng):
    for ones in (0, 0.03, 0.2, 0.3, 0.5, 0.75, 1):
        for sigma in (0.05, 0.3, 0.5, 0.8, 1.2):
            soft = bpsk(rng.random(size) < ones) + sigma * rng.standard_normal(size, np.float32)
            [found] = levels.from_real(held_in_memory(soft))
            assert np.array_equal(found, soft), (ones, sigma)


@pytest.mark.parametrize("name", ["captures/by701", "captures/ks_1q", "recordings/bluewalker3"])
def test_real_recordings_keep_their_centre_and_sign(shared_data, name):
    soft = np.fromfile(shared_data / f"{name}.f32", "<f4")
    for part in np.array_split(soft, 20):
        assert np.array_equal(np.concatenate([*levels.from_real(held_in_memory(part))]), part)
        assert not levels.has_the_other_sign(np.clip(32 * part, -127, 127).astype("i1"))


@pytest.mark.parametrize(
    ("level", "sigma"), [(20, 10), (32, 25), (50, 12), (64, 32), (100, 30), (127, 60), (0, 30)]
)
def test_bytes_of_the_wrong_sign_are_noticed(level, sigma, rng):
    soft = np.round(level * bpsk(random_bits(rng, 16_000)) + sigma * rng.standard_normal(16_000))
    for right in (np.clip(soft, -127, 127).astype("i1"), np.clip(soft + 128, 0, 255).astype("u1")):
        wrong = right.view("u1" if right.dtype == np.int8 else "i1")
        assert (levels.has_the_other_sign(right), levels.has_the_other_sign(wrong)) == (False, True)
