# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame presets, and the real recordings."""

import json

import numpy as np
import pytest
from frame_support import payloads_for
from gnuradio import convcode as cc
from gnuradio.convcode._identify.formats import format_of
from gnuradio.convcode.cli import main
from support import awgn, code_from_json, read_json


def recorded(rng, link, payloads, ebn0_db):
    soft = awgn(rng, cc.encode_frames(link, payloads), ebn0_db, link.rate)
    return np.concatenate(
        [rng.standard_normal(501), soft, rng.standard_normal(99)], dtype=np.float32
    )


@pytest.mark.parametrize(
    ("name", "link"),
    [
        ("aausat_4", "aausat-4"),
        ("ao73", "ao40"),
        ("au02", "u482c"),
        ("lev1", "lev-1"),
        ("smog_p", "ao40-short"),
        ("voyager1_0011", "voyager"),
    ],
)
def test_recordings(shared_data, name, link):
    path = shared_data / "recordings" / f"{name}.f32"
    found = cc.identify(np.fromfile(path, np.float32))
    assert found.code == code_from_json(read_json(path.with_suffix(".json"))["code"])
    assert (found.format and found.format.name) == link


def test_interleaved_idle_frames_are_no_code(shared_data):
    """Each row of Aero's interleaver holds a piece of its scrambler's sequence."""
    soft = np.fromfile(shared_data / "recordings" / "aero10k5.f32", np.float32)
    assert cc.identify(soft[:6000]).code is None


@pytest.mark.parametrize("name", ["ao73", "smog_p"])
def test_decode_gives_the_frames_of_an_interleaved_recording(shared_data, tmp_path, name):
    path, out = shared_data / "recordings" / f"{name}.f32", tmp_path / "frames.hex"
    assert main(["decode", str(path), "-o", str(out)]) == 0
    frames = read_json(path.with_suffix(".json"))["frames"]
    assert out.read_text().split() == [frame["payload_hex"] for frame in frames]


def test_a_turbo_format_is_named_and_decoded(rng, tmp_path, capsys):
    link, path, out = cc.frame_preset("ccsds-turbo-1/2"), tmp_path / "in.f32", tmp_path / "out.bin"
    payload = rng.bytes(link.payload_bytes)
    (-recorded(rng, link, [payload], 1.8)).tofile(path)
    assert main(["identify", "--json", str(path)]) == 0
    assert json.loads(capsys.readouterr().out)["format"]["options"] == "--format ccsds-turbo-1/2"
    assert main(["decode", str(path), "-o", str(out)]) == 0
    assert out.read_bytes() == payload


def test_every_preset_is_told_from_the_others(rng):
    for name, preset in cc.frame_presets().items():
        payloads = payloads_for(preset.format, rng, 2)
        assert format_of(recorded(rng, preset.format, payloads, 8), qpsk=False).name == name


def test_the_check_settles_which_code_with_those_codewords_was_used(rng):
    link = cc.frame_preset("metop")
    soft = recorded(rng, link, [rng.bytes(link.payload_bytes)], 6)[1:-1]
    found = cc.identify(soft.view(np.complex64))
    assert [match.presets for match in found.matches] == [("metop",)]


def test_idle_frames_of_another_length_name_no_format(rng):
    link = cc.frame_preset("ccsds-depth-2").replace(frame_bits=2400)
    assert format_of(recorded(rng, link, [bytes(300)] * 4, 8), qpsk=False) is None


def test_frames_that_pass_only_because_the_scrambler_is_a_codeword(rng):
    link = cc.frame_preset("ccsds").replace(scrambler=None)
    match = format_of(recorded(rng, link, [b"plain text".ljust(223)], 5), qpsk=False)
    assert (match.name, match.link) == ("ccsds, scrambler=None", link)
