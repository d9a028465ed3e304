# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode encode`` and ``convcode decode``."""

import fcntl
import gzip
import os
import pty
import struct
import subprocess
import sys
import tarfile
import termios
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from gnuradio import convcode as cc
from gnuradio.convcode.cli import main
from scipy.io import loadmat, wavfile
from support import assert_same, awgn, bpsk, random_bits, read_json

CCSDS = cc.preset("ccsds")
COMMAND = [sys.executable, "-m", "gnuradio.convcode"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(line):
    return main(line.split())


def streamed(code, payload):
    return cc.encode(code, payload, termination="streaming")


def decoded_bits(line):
    assert run(f"decode {line} -p bits -o out") == 0
    return np.fromfile("out", np.uint8)


def holds(bits, part):
    return part.tobytes() in bits.tobytes()


@pytest.mark.parametrize("size", [1, 37, 3001])
@pytest.mark.parametrize(
    "options",
    [
        *(f"-c ccsds -t {name}" for name in "float32 complex64 int8 uint8 int16 float64".split()),
        *(f"-c dvb-3/4 -t {name}" for name in "bits packed npy text".split()),
        "-c dvb-7/8 -t complex64 --modulation qpsk",
        "-c gsm -t complex64 --modulation bpsk --nrzm",
        "-K 5,4 -c 23,35,0;0,5,13",
        "-K 3,2,2 -c 7,0,0,5;0,2,0,3;0,0,2,1",
        "-c 802.11-3/4 --frame-bits 100 -t packed",
        "-c lte --frame-bits 40",
        "-c umts-1/3 --termination terminated -t packed",
        "-c wspr --frame-bits 50 -t int8",
    ],
)
def test_decode_is_the_inverse_of_encode(folder, rng, options, size):
    (folder / "sent").write_bytes(rng.bytes(size))
    assert run(f"encode sent -o coded {options}") == 0
    assert run(f"decode coded -o back {options}") == 0
    assert (folder / "back").read_bytes() == (folder / "sent").read_bytes()


@pytest.mark.parametrize("options", ["-c ccsds -t float32", "-c dvb-7/8 -t complex64"])
@pytest.mark.parametrize("byte", [b"\0", b"\xff", b"U"])
def test_a_file_too_regular_for_a_lock_comes_back(folder, options, byte):
    (folder / "sent").write_bytes(3000 * byte)
    assert (run(f"encode sent -o coded {options}"), run(f"decode coded -o back {options}")) == (
        0,
        0,
    )
    assert (folder / "back").read_bytes() == 3000 * byte


@pytest.mark.parametrize("nrzm", ["", "--nrzm"])
def test_a_recording_that_is_perfect_at_first_is_still_corrected(rng, nrzm):
    code, payload = cc.preset("dvb-5/6"), random_bits(rng, 400_000)
    soft = bpsk(cc.encode(code, payload, termination="streaming", nrzm=bool(nrzm)))
    soft[300_001:-100:997] *= -1
    soft.tofile("a.f32")
    assert_same(decoded_bits(f"a.f32 -c dvb-5/6 {nrzm}"), payload)


def test_encode_writes_the_bits_of_the_standard(folder, capsys):
    (folder / "marker").write_bytes(bytes.fromhex("1ACFFC1D"))
    run("encode marker -c ccsds -t packed -o coded")
    assert (folder / "coded").read_bytes().hex() == "56081c971aa73d3e"
    run("encode marker -c ccsds -o coded.f32")
    assert_same(np.fromfile("coded.f32", "<f4"), bpsk(np.unpackbits(np.fromfile("coded", "u1"))))
    (folder / "bits.txt").write_text("1 0 1 1")
    run("encode bits.txt -p text -K 4 -c 17,15 --termination terminated -t text")
    assert capsys.readouterr().out == "11110111010111\n"


SAVERS = {
    "a.f32": lambda path, soft: (1e-4 * soft).tofile(path),
    "floats.dat": lambda path, soft: soft.tofile(path),
    "doubles.dat": lambda path, soft: soft.astype(float).tofile(path),
    "bpsk.dat": lambda path, soft: (soft + 0.2j * soft[::-1]).astype("c8").tofile(path),
    "turned.cf32": lambda path, soft: (soft * np.exp(1.2j)).astype("c8").tofile(path),
    "qpsk.c64": lambda path, soft: soft.tofile(path),
    "a.s8": lambda path, soft: np.round(32 * soft).astype("i1").tofile(path),
    "a.u8": lambda path, soft: np.round(32 * soft + 128).astype("u1").tofile(path),
    "like_floats.s8": lambda path, soft: (64 * np.sign(soft) + 2 * soft).astype("i1").tofile(path),
    "extremes.u8": lambda path, soft: np.where(soft > 0, 255, 0).astype("u1").tofile(path),
    "a.s16": lambda path, soft: (3000 * soft).astype("i2").tofile(path),
    "fading.f32": lambda path, soft: (soft * np.logspace(0, -30, soft.size))
    .astype("f4")
    .tofile(path),
    "bits.bin": lambda path, soft: (soft > 0).tofile(path),
    "bits.f32": lambda path, soft: (soft > 0).astype("f4").tofile(path),
    "bits.s8": lambda path, soft: (soft > 0).tofile(path),
    "a.npy": lambda path, soft: np.save(path, soft.astype(">f8")),
    "columns.npy": lambda path, soft: np.save(path, np.asfortranarray(soft.reshape(-1, 2))),
    "bits.npy": lambda path, soft: np.save(path, soft > 0),
    "a.csv": lambda path, soft: np.savetxt(path, soft.reshape(-1, 4), "%.2f", ",", header="rx"),
    "unsigned.log": lambda path, soft: np.savetxt(path, np.clip(2 * soft + 4, 0, 7), "%d"),
}


@pytest.mark.parametrize("name", SAVERS)
def test_a_file_is_read_without_being_told_its_type(rng, name):
    payload = random_bits(rng, 6000)
    SAVERS[name](name, awgn(rng, streamed(CCSDS, payload), 8, 0.5))
    bits = decoded_bits(f"{name} -c ccsds")
    assert bits.size == payload.size
    assert_same(bits[:-6], payload[:-6])  # nothing follows the last bits to protect them


def test_a_punctured_stream_is_joined_anywhere_and_followed_through_a_slip(rng, capsys):
    code, payload = cc.preset("dvb-3/4"), random_bits(rng, 30_000)
    np.delete(awgn(rng, streamed(code, payload), 6, code.rate), [0, 1, 2, 20_000]).tofile("a.f32")
    bits = decoded_bits("a.f32 -c dvb-1/2 --puncturings 11,dvb-2/3,dvb-3/4 -v")
    assert holds(bits, payload[300:14_700]) and holds(bits, payload[15_300:-50])
    assert "pattern 110110" in capsys.readouterr().err


@pytest.mark.parametrize(("name", "options"), [("by701", "--nrzm"), ("ks_1q", ""), ("trisat", "")])
def test_captures_decode_without_naming_the_code(shared_data, name, options):
    os.symlink(shared_data / "captures" / f"{name}.f32", "capture.f32")
    bits = decoded_bits(f"capture.f32 {options}")
    for frame in read_json(shared_data / "captures" / f"{name}.json")["frames"]:
        sent = np.frombuffer(bytes.fromhex("1acffc1d" + frame["expected_hex"]), np.uint8)
        near = frame["symbol_offset"] // 2
        errors = [
            np.count_nonzero(np.packbits(stream[at : at + 8 * sent.size]) != sent)
            for stream in (bits, 1 - bits)
            for at in range(near - 30, near + 30)
        ]
        assert min(errors) <= 16


def test_frames_given_up_are_left_out(rng, capsys):
    code, payload = cc.preset("wspr"), random_bits(rng, 3, 50)
    soft = awgn(rng, cc.encode(code, payload), 4, 0.5)
    soft[1] = rng.permutation(soft[1])
    soft.tofile("a.f32")
    assert_same(decoded_bits("a.f32 -c wspr --frame-bits 50"), payload[[0, 2]].ravel())
    assert "gave up on 1" in capsys.readouterr().err


def npy_bytes(array):
    np.save("whole.npy", array)
    return np.fromfile("whole.npy", np.uint8).tobytes()


@pytest.mark.parametrize(
    ("content", "options", "status", "cause"),
    [
        (lambda soft: b"", "", 2, "it is empty"),
        (lambda soft: soft.tobytes()[:-1], "", 2, "cut off"),
        (lambda soft: soft.tobytes()[:-4], "-t complex64", 2, "cut off"),
        (lambda soft: npy_bytes(soft)[:-4], "", 2, "promises 20000 values, and there are 19999"),
        (lambda soft: npy_bytes(soft)[:50], "", 2, "header cannot be read"),
        (lambda soft: npy_bytes(np.array(["a"], object)), "", 2, "array of numbers"),
        (npy_bytes, "-t float32", 2, "--type npy"),
        (lambda soft: soft.tobytes(), "-t int8", 2, "--type float32"),
        (lambda soft: np.sign(soft).tobytes(), "-t uint8", 2, "--type float32"),
        (lambda soft: soft.tobytes(), "-t text", 2, "--type float32"),
        (lambda soft: soft.astype(float).tobytes(), "-t float32", 2, "--type float64"),
        (lambda soft: soft.astype(">f4").tobytes(), "", 2, "big-endian"),
        (lambda soft: (30 * soft).astype("i1").tobytes(), "-t float32", 2, "--type int8"),
        (lambda soft: (30 * soft).astype("i1").tobytes(), "", 2, "--type int8"),
        (lambda soft: (30 * soft + 128).astype("u1").tobytes(), "-t complex64", 2, "uint8"),
        (lambda soft: (64 * np.sign(soft)).astype("i1").tobytes(), "", 2, "--type int8"),
        (lambda soft: (soft > 0).tobytes(), "-t float32", 2, "--type bits"),
        (lambda soft: b"0.5 -1.5\n" * 100, "-t float32", 2, "--type text"),
        (lambda soft: b"\x1f\x8b\x08" + soft.tobytes()[3:], "", 2, "zcat"),
        (lambda soft: soft.tobytes()[:-4], "--frame-bits 994", 2, "into a frame of 2000"),
        (lambda soft: soft[::-1].tobytes()[4:], "-c gsm", 1, "never locked"),
        (lambda soft: bytes(80_000), "", 1, "never locked"),
    ],
)
def test_a_bad_file_is_named_and_the_output_is_kept(
    folder, rng, capsys, content, options, status, cause
):
    soft = awgn(rng, streamed(CCSDS, random_bits(rng, 10_000)), 5, 0.5)
    (folder / "recording").write_bytes(content(soft))
    (folder / "out").write_text("precious")
    before = set(folder.iterdir())
    assert run(f"decode recording -o out -c ccsds {options}") == status
    assert cause in capsys.readouterr().err
    assert (folder / "out").read_text() == "precious"
    assert set(folder.iterdir()) == before


def test_the_input_is_not_overwritten(folder, capsys):
    (folder / "a").write_text("payload")
    assert run("encode a -c ccsds -o ./a") == 2
    assert "is the input" in capsys.readouterr().err
    assert (folder / "a").read_text() == "payload"


def test_pipes_carry_a_file_through_both_commands(rng):
    def through(line, given):
        return subprocess.run(COMMAND + line.split(), input=given, capture_output=True)

    payload = rng.bytes(40_000)
    coded = through("encode - -c dvb-2/3", payload).stdout
    whole = through("decode - -c dvb-2/3", coded)
    assert (whole.returncode, whole.stdout) == (0, payload)
    assert b"\r" not in whole.stderr
    cut = through("decode - -c dvb-2/3", coded[:-1])
    assert cut.returncode == 2 and b"cut off" in cut.stderr


def test_a_terminal_gets_a_progress_bar(folder, rng):
    bpsk(streamed(CCSDS, random_bits(rng, 50_000))).tofile("a.f32")
    reader, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    subprocess.run([*COMMAND, "decode", "a.f32", "-cccsds", "-oout"], stderr=terminal, check=True)
    shown = os.read(reader, 10_000)
    os.close(reader)
    os.close(terminal)
    assert b"0%|" in shown and b"/400k" in shown


def test_a_raw_file_is_not_held_whole(folder, rng):
    (folder / "sent").write_bytes(rng.bytes(500_000))
    tracemalloc.start()
    statuses = run("encode sent -c ccsds -o a.f32"), run("decode a.f32 -c ccsds -o back")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert statuses == (0, 0)
    assert peak < (folder / "a.f32").stat().st_size / 3
    assert (folder / "back").read_bytes() == (folder / "sent").read_bytes()
    (folder / "a.f32").unlink()


def from_archive(path):
    with tarfile.open(path) as archive:
        assert b'"rf32_le"' in archive.extractfile("x/x.sigmf-meta").read()
        return np.frombuffer(archive.extractfile("x/x.sigmf-data").read(), "<f4")


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("x.wav", lambda path: wavfile.read(path)[1] / 127),
        ("x.wav -t complex64", lambda path: wavfile.read(path)[1].ravel()),
        ("x.mat", lambda path: loadmat(path)["symbols"].ravel()),
        ("x.sigmf", from_archive),
        ("x.sigmf-meta", lambda path: np.fromfile("x.sigmf-data", "<f4")),
        (
            "x.s8.gz",
            lambda path: np.frombuffer(gzip.decompress(Path(path).read_bytes()), "i1") / 127,
        ),
        ("x.cu8", lambda path: (np.fromfile(path, "u1") - 128.0) / 127),
        ("x.cs16 --modulation bpsk", lambda path: np.fromfile(path, "<i2")[::2] / 127),
        ("x.hex", lambda path: bpsk(np.unpackbits(bytearray.fromhex(Path(path).read_text())))),
    ],
)
def test_encode_writes_the_format_that_the_name_says(folder, rng, name, read):
    payload = random_bits(rng, 800)
    np.packbits(payload).tofile("sent")
    assert run(f"encode sent -c ccsds -o {name}") == 0
    path = name.split()[0]
    assert_same(read(path), bpsk(streamed(CCSDS, payload)))
    assert_same(decoded_bits(f"{path} -c ccsds"), payload)


@pytest.mark.parametrize(
    ("output", "expected"),
    [
        ("out.txt", b"0100100001101001\n"),
        ("out.hex", b"4869\n"),
        ("out.bits", bytes([0, 1, 0, 0, 1, 0, 0, 0, 0, 1, 1, 0, 1, 0, 0, 1])),
        ("out.txt -p packed", b"Hi"),
        ("song.wav", b"Hi"),
    ],
)
def test_decode_writes_the_type_that_the_name_says(folder, output, expected):
    bpsk(streamed(CCSDS, np.unpackbits(bytearray(b"Hi")))).tofile("a.f32")
    assert run(f"decode a.f32 -c ccsds -o {output}") == 0
    assert (folder / output.split()[0]).read_bytes() == expected


@pytest.mark.parametrize(("name", "frame_bits"), [("lte", 104), ("ccsds-1/2", 1784)])
def test_turbo_frames(folder, rng, capsys, name, frame_bits):
    code, payload = cc.turbo_preset(name, frame_bits), random_bits(rng, 3, frame_bits)
    options = f"--turbo {name} --frame-bits {frame_bits}"
    np.packbits(payload).tofile("sent")
    assert run(f"encode sent -o clean.bits {options}") == 0
    assert_same(np.fromfile("clean.bits", np.uint8), cc.encode(code, payload).ravel())
    soft = awgn(rng, cc.encode(code, payload), 4, code.rate)
    soft.tofile("a.f32")
    assert_same(decoded_bits(f"a.f32 {options} --iterations 8"), payload.ravel())
    soft.ravel()[:-5].tofile("a.f32")
    assert run(f"decode a.f32 -o out {options}") == 2
    assert "cut off" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "code", "termination", "payload"),
    [
        ("11 10 10 01 01 11", "-K 3 -c 7,5", "terminated", [1, 0, 1, 1]),
        ("11 11 01 10 01 01 11", "-K 4 -c 17,15", "terminated", [1, 0, 1, 1]),
    ],
)
def test_a_textbook_word_is_told_its_termination(folder, capsys, text, code, termination, payload):
    (folder / "a.txt").write_text(text)
    assert run(f"decode a.txt {code}") == 1
    assert f"--termination {termination}" in capsys.readouterr().err
    assert_same(decoded_bits(f"a.txt {code} --termination {termination}"), payload)


def test_several_values_per_symbol_are_named(rng, capsys):
    wavfile.write(
        "a.wav", 48000, np.repeat(awgn(rng, streamed(CCSDS, random_bits(rng, 900)), 9, 0.5), 5)
    )
    assert run("decode a.wav -c ccsds -o out") == 1
    assert "one value per symbol" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "options", "is_noted"),
    [
        ("gsm", "-c gsm", True),
        ("gsm", "", True),
        ("lte", "-c LTE", True),
        ("gsm", "-c gsm --frame-bits 184", False),
        ("gsm", "-c gsm --termination streaming", False),
        ("ccsds", "-c ccsds", False),
    ],
)
def test_a_preset_that_is_usually_framed_draws_a_note(rng, capsys, name, options, is_noted):
    termination = "tail-biting" if name == "lte" else "terminated"
    bpsk(cc.encode(cc.preset(name), random_bits(rng, 9, 184), termination=termination)).tofile(
        "a.f32"
    )
    assert run(f"decode a.f32 -o out {options}") == 0
    assert (f"usually sent in {termination} frames" in capsys.readouterr().err) == is_noted
