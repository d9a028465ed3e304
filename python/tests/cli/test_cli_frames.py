# SPDX-License-Identifier: GPL-3.0-or-later
"""--format on the command line, and frame formats in the simulator."""

import json

import numpy as np
import pytest
from gnuradio import convcode as cc
from gnuradio.convcode import cli
from support import assert_same, awgn, read_json

CCSDS = cc.frame_preset("ccsds")


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words):
    return cli.main(list(map(str, words)))


@pytest.mark.parametrize("symbols", ["x.f32", "x.npy", "x.cf32"])
def test_a_file_goes_there_and_back_in_every_form(symbols, rng, tmp_path):
    data = rng.bytes(600)
    (tmp_path / "data").write_bytes(data)
    padded = data.ljust(3 * 223, b"\0")
    assert run("encode", "--format", "ccsds", "data", "-o", symbols) == 0
    for name in ("frames.bin", "frames.hex", "frames.jsonl"):
        assert run("decode", "--format", "ccsds", symbols, "-o", name) == 0
        assert run("encode", "--format", "ccsds", name, "-o", "again.f32") == 0
        assert_same(np.fromfile("again.f32", "<f4") > 0, cc.encode_frames(CCSDS, padded))
    assert (tmp_path / "frames.bin").read_bytes() == padded
    assert (tmp_path / "frames.hex").read_text() == padded.hex("\n", 223) + "\n"


@pytest.mark.parametrize(
    "options",
    [
        ["--format", "ccsds, check=ReedSolomon(146, 114), nrzm=True"],
        ["--format", "ccsds, check=ReedSolomon()", "--nrzm", "--frame-bits", 912],
        ["--format", repr(CCSDS.replace(check=cc.ReedSolomon(146, 114), nrzm=True))],
    ],
)
def test_a_recording_gives_its_frames(options, shared_data, tmp_path):
    assert run("decode", *options, shared_data / "captures/by701.f32", "-o", "x.json") == 0
    frames = list(map(json.loads, (tmp_path / "x.json").read_text().splitlines()))
    listed = read_json(shared_data / "captures/by701.json")["frames"]
    assert [(frame["offset"], frame["payload"]) for frame in frames] == [
        (frame["symbol_offset"], frame["payload_hex"]) for frame in listed
    ]


def test_failed_frames_are_counted_and_written_on_request(rng, tmp_path, capsys):
    soft = awgn(rng, cc.encode_frames(CCSDS, rng.bytes(223 * 20)), 1.8, CCSDS.rate).astype("<f4")
    soft.tofile("x.f32")
    words = ("--effort", 0, "--keep-failed", "-o", "x.json")
    assert run("decode", "--format", "ccsds", "x.f32", *words) == 0
    passed = [json.loads(line)["ok"] for line in (tmp_path / "x.json").read_text().splitlines()]
    assert passed == [f.ok for f in cc.decode_frames(CCSDS, soft, effort=0, keep_failed=True)]
    assert f"({sum(passed)} plain), and {passed.count(False)} failed" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "status", "reason"),
    [
        (["decode", "--format", "ao40", "x.f32"], 1, "found no frame"),
        (["decode", "--format", "meteor-lrpt, code=preset('ccsds')", "x.f32"], 1, "none passed"),
        (["decode", "--format", "other", "x.f32"], 2, "no frame format named"),
        (["decode", "--format", "ccsds, nrzm", "x.f32"], 2, "give a preset and any changes"),
        (["decode", "--format", "ccsds, colour=1", "x.f32"], 2, "wrong argument"),
        (["decode", "--format", "ccsds, nrzm=print(1)", "x.f32"], 2, "neither a number"),
        (["decode", "--format", "ccsds", "--keep-failed", "x.f32"], 2, "only JSON"),
        (["decode", "--format", "ccsds", "-p", "npy", "x.f32"], 2, "packed, hex, json"),
        (["decode", "-c", "ccsds", "--effort", "2", "x.f32"], 2, "need --format"),
        (["encode", "--format", "ccsds", "x.hex"], 2, "line 1: it has 2 bytes"),
    ],
)
def test_a_mistake_leaves_the_output_alone(words, status, reason, rng, tmp_path, capsys):
    sent = cc.encode_frames(CCSDS, rng.bytes(223 * 6))
    awgn(rng, sent, 6, CCSDS.rate).astype("<f4").tofile("x.f32")
    (tmp_path / "x.hex").write_text("abcd\n")
    (tmp_path / "out").write_text("old")
    assert run(*words, "-o", "out") == status
    assert reason in capsys.readouterr().err
    assert (tmp_path / "out").read_text() == "old"


def test_the_simulator_loses_what_the_reference_receiver_does():
    # The reference loses 19.2% at 2 dB, without the energy of the marker.
    ebn0_db = 2 + 10 * np.log10(259 / 255)
    [point] = cc.simulate(CCSDS, [ebn0_db], decoder_options={"effort": 0}, frame_errors=200).points
    assert point.fer == pytest.approx(0.192, rel=0.2)
    assert (point.lost_frames, point.wrong_frames) == (200, 0)


def test_lost_and_wrong_frames_are_stored_and_resumed():
    link = CCSDS.replace(frame_bits=96, check=cc.Crc(0xB))
    cc.simulate(link, [2], frame_errors=40, csv="x.csv")
    resumed = cc.simulate(link, [2], frame_errors=300, csv="x.csv")
    assert resumed == cc.simulate(link, [2], frame_errors=300, workers=1) == cc.read_curve("x.csv")
    assert 0 < resumed.points[0].wrong_frames < resumed.points[0].lost_frames
    with pytest.raises(ValueError, match="another simulation"):
        cc.simulate(link.replace(nrzm=True), [2], csv="x.csv")


@pytest.mark.parametrize("name", ["metop", "voyager", "ao40", "ccsds-turbo-1/3"])
def test_ber_runs_a_format(name, capsys):
    assert run("ber", "--format", name, "--ebn0=-3,6", "--max-bits", 20_000, "-q") == 0
    heading, weak, strong = (line.split() for line in capsys.readouterr().out.splitlines())
    assert heading[-3:] == ["lost", "wrong", "bits"]
    assert weak[-4] == weak[-3] != "0"
    assert (weak[-2], *strong[-3:-1]) == ("0", "0", "0")


def test_packets_carry_a_file_without_padding(rng, tmp_path):
    data = rng.bytes(5000)
    (tmp_path / "data").write_bytes(data)
    assert run("encode", "--format", "packet, mode='3/4'", "data", "-o", "x.f32") == 0
    for name in ("back.bin", "back.json"):
        assert run("decode", "--format", "packet", "x.f32", "-o", name) == 0
    assert (tmp_path / "back.bin").read_bytes() == data
    records = map(json.loads, (tmp_path / "back.json").read_text().splitlines())
    assert [(each["sequence"], each["mode"]) for each in records] == [(i, "3/4") for i in range(3)]


def test_a_wrong_setting_is_named_in_place_of_qpsk(rng, capsys):
    sent = cc.encode_frames(CCSDS.replace(nrzm=True), [rng.bytes(223) for _ in range(5)])
    awgn(rng, sent, 6, CCSDS.rate).tofile("x.f32")
    assert run("decode", "--format", "ccsds", "x.f32", "-o", "out.bin") == 1
    said = capsys.readouterr().err
    assert (said.count("Frames do pass with nrzm=True"), "QPSK" in said) == (1, False)


def test_the_preset_of_fengyun_says_how_to_read_its_two_rails(shared_data, capsys):
    path = shared_data / "inputs/fengyun_two_rails.cs8"
    assert run("decode", "-c", "fengyun-3", path, "-o", "out.bin") == 1
    assert "decode each alone, and take their bits in turn" in capsys.readouterr().err
    rails = np.fromfile(path, np.int8).reshape(-1, 2).T
    bits = [cc.viterbi(cc.preset("fengyun-3"), rail, termination="streaming") for rail in rails]
    payload = (shared_data / "inputs/payload.bin").read_bytes()
    assert np.packbits(np.transpose(bits).ravel()).tobytes()[: len(payload)] == payload
