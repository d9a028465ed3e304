# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that a killed recorder, an archiver or another reading of SigMF has left."""

import gzip
import io
import json
import lzma
import struct
import wave
import zipfile

import numpy as np
import pytest
from gnuradio import convcode as cc
from gnuradio.convcode.cli import main

PAYLOAD = np.random.default_rng(4).bytes(500)
BITS = np.unpackbits(np.frombuffer(PAYLOAD, np.uint8))
SYMBOLS = 100 * (2 * cc.encode(cc.preset("ccsds"), BITS, termination="streaming").astype("i1") - 1)


@pytest.fixture
def decode(tmp_path, capsys):
    def run(path, content=None, *options):
        if content is not None:
            (path := tmp_path / path).write_bytes(content)
        (out := tmp_path / "out").write_bytes(b"")
        status = main(["decode", str(path), "-c", "ccsds", "-o", str(out), *options])
        return status, out.read_bytes(), capsys.readouterr().err

    return run


def wav(counted_bytes=None, width=2):
    file = io.BytesIO()
    with wave.open(file, "wb") as writer:
        writer.setparams((1, width, 8000, 0, "NONE", ""))
        writer.writeframes(b"".join(int(v).to_bytes(width, "little", signed=True) for v in SYMBOLS))
    data = bytearray(file.getvalue())
    if counted_bytes:
        struct.pack_into("<I", data, 4, 36 + counted_bytes)
        struct.pack_into("<I", data, 40, counted_bytes)
    return bytes(data)


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def meta(offset=0, starts=()):
    captures = [{"core:sample_start": start, "core:header_bytes": 5} for start in starts]
    known = {"core:datatype": "ri8", "core:offset": offset}
    return json.dumps({"global": known, "captures": captures}).encode()


@pytest.mark.parametrize(
    "name",
    """stale_size.wav offset_headers.sigmf-meta archive.sigmf.zip archive.sigmf.xz compressed.npz
    pcm64.wav.gz""".split(),
)
def test_the_shared_files_give_the_payload(decode, shared_data, name):
    status, out, said = decode(shared_data / "inputs" / name)
    assert (status, out) == (0, (shared_data / "inputs/payload.bin").read_bytes())
    assert ("reading all" in said) == (name == "stale_size.wav")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.wav", wav(600, 3)),
        ("a.wav", wav(600) + b"\1"),
        ("a.wav.gz", gzip.compress(wav(600))),
        ("a.wav", wav() + b"ID3\3\0" + bytes(99)),
        ("a.s8.xz", lzma.compress(SYMBOLS.tobytes())),
        (
            "a.zip",
            zipped(**{"a.sigmf-data": SYMBOLS.tobytes(), "a.sigmf-meta": meta(), "._a.npy": ""}),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_others_of_their_kinds_do_too(decode, name, content):
    assert decode(name, content)[:2] == (0, PAYLOAD)


def test_an_array_of_several_is_picked_by_name(decode):
    np.savez(file := io.BytesIO(), times=np.arange(9.0), rx=np.float64(SYMBOLS))
    assert "pick one of ['times', 'rx']" in decode("a.npz", file.getvalue())[2]
    assert decode("a.npz", file.getvalue(), "--column", "rx")[:2] == (0, PAYLOAD)


@pytest.mark.parametrize(
    ("starts", "is_clear"), [((70, 3070), True), ((0, 3000), True), ((80, 3080), False)]
)
def test_sigmf_headers_count_from_the_offset_or_from_the_file(decode, tmp_path, starts, is_clear):
    data = SYMBOLS.tobytes()
    (tmp_path / "a.sigmf-data").write_bytes(b"start" + data[:3000] + b"again" + data[3000:])
    status, out, said = decode("a.sigmf-meta", meta(70, starts))
    assert (status, out) == ((0, PAYLOAD) if is_clear else (2, b""))
    assert is_clear or "two places" in said


GOOD_ZIP = zipped(**{"a.sigmf-meta": meta(), "a.sigmf-data": SYMBOLS.tobytes()})


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.zip", GOOD_ZIP[:-30], "damaged or cut off"),
        ("a.zip", GOOD_ZIP[:400] + bytes(20) + GOOD_ZIP[420:], "damaged"),
        ("a.xlsx", zipped(sheet=b"1"), "neither SigMF nor .npy"),
        ("a.zip", zipped(**{"a.sigmf-meta": meta(), "a.sigmf-data": bytes(48 << 20)}), "swells"),
        ("a.s8.xz", lzma.compress(SYMBOLS.tobytes())[:-40], "cut off"),
        ("a.mat", b"MATLAB 5.0".ljust(124) + b"\2\0MI" + bytes(600), "version 7.3"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_gets_a_true_message(decode, name, content, cause):
    status, _, said = decode(name, content)
    assert status == 2 and cause in said


def test_a_mat_file_is_known_by_its_version_field(decode, shared_data):
    assert "version 7.3" in decode(shared_data / "inputs/v73_says_7.0.mat")[2]


@pytest.mark.parametrize(("name", "turn"), [("meteor-lrpt-nrzm", (0, 1)), ("ccsds", (1, 0))])
def test_packed_bits_may_be_turned_qpsk(rng, tmp_path, capsys, name, turn):
    link = cc.frame_preset(name)
    sent = cc.encode_frames(link, [rng.bytes(link.payload_bytes) for _ in range(6)])
    np.packbits(np.reshape(sent, (-1, 2)) ^ np.uint8(turn)).tofile(tmp_path / "a.bin")
    assert main(["identify", str(tmp_path / "a.bin"), "--type", "packed", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["format"]
    assert found["options"] == f"--format {name} --type packed --modulation qpsk"


@pytest.mark.parametrize("change", [str.upper, lambda text: text.replace("deframer", "Deframer")])
def test_results_open_in_any_letter_case(shared_data, tmp_path, change):
    released = shared_data / "released/curve-frames-5155370.csv"
    (tmp_path / "a.csv").write_text(change(released.read_text()))
    curve = cc.read_curve(tmp_path / "a.csv")
    assert curve.points == cc.read_curve(released).points
    assert 3 in [point.lost_frames for point in curve.points]
