# SPDX-License-Identifier: GPL-3.0-or-later
"""Files as people have them. Each is written by another program than ours."""

import argparse
import gzip
import io
import json
import os
import struct
import tarfile
import tracemalloc
import wave
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio.convcode._recordings.reading import add_recording_options, open_recording
from gnuradio.convcode.cli import main
from scipy.io import savemat, wavfile
from support import assert_same, bpsk, random_bits

_RNG = np.random.default_rng(5)
BITS = random_bits(_RNG, 1200)
# Whole numbers, which every type holds exactly.
SOFT = np.round(40 * bpsk(BITS) + 12 * _RNG.standard_normal(BITS.size)).astype(np.float32)
FLOATS, PACKED = SOFT.tobytes(), np.packbits(BITS).tobytes()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def pieces_of(line, stack):
    parser = argparse.ArgumentParser()
    add_recording_options(parser)
    return open_recording(parser.parse_args(line.split()), stack).pieces


def read(line):
    with ExitStack() as stack:
        return np.concatenate([np.empty(0, np.float32), *pieces_of(line, stack)])


def meta(datatype, captures=(), **more):
    known = {"core:datatype": datatype} | {f"core:{key}": more[key] for key in more}
    return json.dumps({"global": known, "captures": list(captures)}).encode()


def tar(*members, **options):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w", **options) as archive:
        for name, content in members:
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def wav(samples):
    return saved(lambda file: wavfile.write(file, 9600, samples))


def mat(compress=False, **variables):
    return saved(lambda file: savemat(file, variables, do_compression=compress))


def wav_24():
    def save(file):
        with wave.open(file, "wb") as out:
            out.setparams((1, 3, 9600, 0, "NONE", ""))
            out.writeframes(SOFT.astype("<i4").view("u1").reshape(-1, 4)[:, :3].tobytes())

    return saved(save)


def wav_with_size(size):
    whole = wav(SOFT.astype("i2"))
    return whole[:40] + struct.pack("<I", size) + whole[44:]


def zipped(content):
    return gzip.compress(content, mtime=0)


def xxd(content):
    rows = (content[at : at + 16] for at in range(0, len(content), 16))
    return "".join(
        f"{16 * i:08x}: {row.hex(' ', -2):39}  ab12 cd..\n" for i, row in enumerate(rows)
    ).encode()


SYMBOLS = ("r/r.sigmf-meta", meta("rf32_le")), ("r/r.sigmf-data", FLOATS)
LONG = "r" * 120
# What the command line says, the files, and the values.
FORMATS = {
    "a.sigmf-meta": ({"a.sigmf-meta": meta("rf64_be"), "a.sigmf-data": SOFT.astype(">f8")}, SOFT),
    "b.sigmf-data": (
        {"b.sigmf-meta": meta("cu8"), "b.sigmf-data": (SOFT + 128).astype("u1")},
        SOFT,
    ),
    "c.sigmf-meta --column 2": (
        {
            "c.sigmf-meta": meta("ri32_le", num_channels=3),
            "c.sigmf-data": np.column_stack([-SOFT, SOFT, 0 * SOFT]).astype("<i4"),
        },
        SOFT,
    ),
    "d.sigmf-meta": (
        {
            "d.sigmf-meta": meta(
                "rf32_le",
                [{"core:sample_start": at, "core:header_bytes": 3} for at in (0, 100)],
                dataset="../d.dat",
                trailing_bytes=2,
            ),
            "d.dat": b"abc" + FLOATS[:400] + b"def" + FLOATS[400:] + b"gh",
        },
        SOFT,
    ),
    "alone.sigmf-data": ({"alone.sigmf-data": FLOATS}, SOFT),
    "a.sigmf": (tar(*SYMBOLS), SOFT),
    "data_first.sigmf.gz": (zipped(tar(*SYMBOLS[::-1], ("r/._r.sigmf-data", b"junk"))), SOFT),
    "two.sigmf --column s": (
        tar(
            *SYMBOLS,
            ("s.sigmf-meta", meta("ri8")),
            ("s.sigmf-data", (-SOFT).astype("i1").tobytes()),
        ),
        -SOFT,
    ),
    "long.tar": (
        tar((f"{LONG}.sigmf-meta", meta("rf32_le")), (f"{LONG}.sigmf-data", FLOATS)),
        SOFT,
    ),
    "16.wav": (wav(SOFT.astype("i2")) + b"LIST\4\0\0\0INFO", SOFT),
    "8.wav": (wav((SOFT + 128).astype("u1")), SOFT),
    "24.wav": (wav_24(), 256 * SOFT),
    "float_wav": (wav(SOFT), SOFT),
    "iq.wav": (wav(SOFT.reshape(-1, 2).astype("i2")), SOFT),
    "twice.wav": (wav(np.column_stack([SOFT, SOFT])), SOFT),
    "right.wav --column 2": (wav(np.column_stack([-SOFT, SOFT])), SOFT),
    "unfinished.wav": (wav_with_size(0), SOFT),
    "piped.wav.gz": (zipped(wav_with_size(0xFFFFFFFF)), SOFT),
    "a.mat": (mat(note="pass 2", rate=9600, rx=SOFT.astype(float), s={"a": [1, 2]}), SOFT),
    "zipped.mat --column rx": (mat(True, tx=BITS, rx=SOFT.astype("i2")), SOFT),
    "complex.mat": (mat(rx=SOFT.view(np.complex64)), SOFT),
    "frames.mat": (mat(rx=SOFT.reshape(12, 100).T), SOFT),
    "pairs.mat": (mat(rx=SOFT.reshape(-1, 2)), SOFT),
    "logical.mat": (mat(rx=BITS > 0), bpsk(BITS)),
    "a.s": (SOFT.astype("i1"), SOFT),
    "a.cs8": (SOFT.astype("i1"), SOFT),
    "a.cu8": ((SOFT + 128).astype("u1"), SOFT),
    "a.cs16": (SOFT.astype("<i2"), SOFT),
    "a.soft.gz": (zipped(SOFT.astype("i1").tobytes()), SOFT),
    "joined.gz": (zipped(FLOATS[:999]) + zipped(FLOATS[999:]) + bytes(9), SOFT),
    "a.npy.gz": (zipped(saved(lambda file: np.save(file, SOFT))), SOFT),
    "a.txt.gz": (zipped(saved(lambda file: np.savetxt(file, SOFT))), SOFT),
    "headed --skip-bytes 6": (b"\1\2\3\4\5\6" + FLOATS, SOFT),
    "a.hex": (PACKED.hex().encode(), bpsk(BITS)),
    "upper.txt": (b"Received frame\r\n" + PACKED.hex(":").upper().encode(), bpsk(BITS)),
    "array.txt": (f"rx = {{{', '.join(map(hex, PACKED))}}};".encode(), bpsk(BITS)),
    "labelled.txt": (b"frame 1: " + PACKED.hex(" ").encode(), bpsk(BITS)),
    "dump.txt": (xxd(PACKED), bpsk(BITS)),
}


def write(line, content):
    files = content if isinstance(content, dict) else {line.split()[0]: content}
    for name, each in files.items():
        Path(name).write_bytes(bytes(each) if isinstance(each, bytes) else each.tobytes())
    return files


@pytest.mark.parametrize("line", FORMATS)
def test_a_format_gives_its_values(line):
    content, expected = FORMATS[line]
    files = write(line, content)
    assert_same(read(line), expected)
    assert set(os.listdir()) == set(files)


def write_with_file_meta_sink(items, kind, detached=False):
    source = {"f": blocks.vector_source_f, "c": blocks.vector_source_c}.get(items.dtype.kind)
    source = source or (blocks.vector_source_b if items.itemsize == 1 else blocks.vector_source_s)
    is_complex = items.dtype.kind == "c"
    sink = blocks.file_meta_sink(
        items.itemsize, "meta.dat", 1, 1, kind, is_complex, 250, detached_header=detached
    )
    top = gr.top_block()
    top.connect(source(items.tolist()), sink)
    top.run()
    sink.close()


@pytest.mark.parametrize("detached", [False, True])
@pytest.mark.parametrize(
    ("items", "kind", "expected"),
    [
        (SOFT, blocks.GR_FILE_FLOAT, SOFT),
        (SOFT.view(np.complex64), blocks.GR_FILE_FLOAT, SOFT),
        (SOFT.astype("i2"), blocks.GR_FILE_SHORT, SOFT),
        (SOFT.astype("i1").view("u1"), blocks.GR_FILE_BYTE, SOFT),
        ((SOFT + 128).astype("u1"), blocks.GR_FILE_BYTE, SOFT),
        (BITS, blocks.GR_FILE_BYTE, bpsk(BITS)),
    ],
)
def test_what_the_file_meta_sink_writes(items, kind, expected, detached):
    write_with_file_meta_sink(items, kind, detached)
    assert_same(read("meta.dat"), expected)


@pytest.mark.parametrize(
    "line",
    [
        *"sc16.sigmf-meta sc16.sigmf-data archive.sigmf file_meta_sink.dat symbols.wav".split(),
        *"signed.soft hex.txt matlab_console.txt levels_0_and_1.f32".split(),
        "header_of_13_bytes.f32 --skip-bytes 13",
        "really_unsigned.s8 --type uint8",
    ],
)
def test_the_collected_files_decode(shared_data, line):
    name, *options = line.split()
    path = shared_data / "inputs" / name
    assert main(["decode", str(path), *options, "-c", "ccsds", "-o", "out"]) == 0
    assert Path("out").read_bytes() == path.with_name("payload.bin").read_bytes()


@pytest.mark.parametrize(
    ("name", "advice"),
    [("header_of_13_bytes.f32", "--skip-bytes 13"), ("really_unsigned.s8", "--type uint8")],
)
def test_the_collected_mistakes_are_named(shared_data, capsys, name, advice):
    main(["decode", str(shared_data / "inputs" / name), "-c", "ccsds", "-o", "out"])
    assert advice in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "content", "cause"),
    [
        ("a.f32", b"\xff" * 10 + FLOATS, "--skip-bytes with its size, which may be 2, 6, 10"),
        ("a", b"rate 9600\r\n" + SOFT.astype(float).tobytes(), "--skip-bytes 11"),
        ("a --skip-bytes 9999", FLOATS, "empty after the bytes skipped"),
        ("a.sigmf-meta", meta("rf32_le"), "a.sigmf-data, is missing"),
        ("a.sigmf", tar(("r.sigmf-meta", meta("cf16_le")), ("r.sigmf-data", FLOATS)), "cf16_le"),
        ("a.sigmf", tar(("notes.txt", FLOATS)), "without a .sigmf-meta"),
        ("a.sigmf", tar(*SYMBOLS)[:4000], "cut off"),
        ("a.sigmf", FORMATS["two.sigmf --column s"][0], r"pick one of \['r', 's'\]"),
        ("a.sigmf", tar(*((f"{i}", b"") for i in range(1001))), "over 1000 members"),
        ("a.wav", wav(np.zeros((9, 3), "i2")), "3 channels"),
        ("a.wav", wav(SOFT)[:20] + b"\7" + wav(SOFT)[21:], "neither PCM nor floats"),
        ("a.mat", mat(tx=BITS, rx=SOFT), r"\['tx', 'rx'\] with --column"),
        ("a.mat", saved(lambda file: savemat(file, {"rx": SOFT}, format="4")), "save -v7"),
        ("a.mat", b"MATLAB 7.3".ljust(126) + b"IM" + FLOATS, "save -v7"),
        ("a.gz", zipped(FLOATS)[:-20], "cut off"),
        ("a.gz", zipped(FLOATS)[:-6] + bytes(6), "damaged"),
        ("a.gz", zipped(zipped(FLOATS)), "zcat"),
        ("a.txt", PACKED.hex(" ").encode() + b"\n1f 2g 3a", "line 2 holds '2g'"),
        ("a.txt", b"000000 1a cf fc 1d\n000004 ba 72 a4 3e\n000008\n", "start with offsets"),
        ("a.txt", xxd(PACKED).replace(b"00000020", b"00000030"), "line 3"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_with_the_cause(line, content, cause):
    write(line, content)
    with pytest.raises(ValueError, match=cause):
        read(line)


@pytest.mark.parametrize("name", ["a.s8.gz", "a.sigmf.gz", "a.mat"])
def test_a_file_that_swells_is_refused_before_its_first_value(name):
    zeros = bytes(48 << 20)
    if name == "a.mat":
        write(name, mat(True, rx=np.frombuffer(zeros, "i1")))
    else:
        write(name, zipped(zeros if "s8" in name else tar(SYMBOLS[0], (SYMBOLS[1][0], zeros))))
    with ExitStack() as stack, pytest.raises(ValueError, match="over 100 times its size"):
        pieces_of(name, stack)
    assert os.listdir() == [name]


@pytest.mark.parametrize("name", ["a.wav", "a.sigmf", "a.gz"])
def test_a_long_file_is_not_held_whole(name, rng):
    soft = rng.standard_normal(1 << 22, np.float32)
    wrap = {
        "a.wav": lambda: wav(soft),
        "a.sigmf": lambda: tar((SYMBOLS[1][0], soft.tobytes()), SYMBOLS[0]),
        "a.gz": lambda: gzip.compress(soft.tobytes(), 0),
    }
    write(name, wrap[name]())
    tracemalloc.start()
    with ExitStack() as stack:
        total = sum(piece.size for piece in pieces_of(name, stack))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert total == soft.size and peak < soft.nbytes / 4


def damaged(content, rng):
    """With bytes changed, added or removed, mostly near the start, where the headers are."""
    content = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        at = int(rng.integers(min(len(content), rng.choice([64, 256, 2048, 10**6])) + 1))
        size = rng.choice([1, 1, 4, 8])
        new = [rng.bytes(size), bytes(size), b"\xff" * size, b"9" * size][rng.integers(4)]
        content[at : at + rng.choice([size, size, size, size, 0, 10**6])] = new
    for start in range(0, len(content) - 511, 512):  # else tar headers fail on their checksum
        if content[start + 257 : start + 262] == b"ustar":
            content[start + 148 : start + 156] = b" " * 8
            content[start + 148 : start + 155] = b"%06o\0" % sum(content[start : start + 512])
    return bytes(content)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("line", [*FORMATS, "meta.dat"])
def test_a_damaged_file_gives_values_or_a_refusal_of_our_own(line, rng):
    if line == "meta.dat":
        write_with_file_meta_sink(SOFT, blocks.GR_FILE_FLOAT)
    files = write(line, FORMATS[line][0]) if line in FORMATS else [line]
    name = next(iter(files))
    content = Path(name).read_bytes()
    for _ in range(int(os.environ.get("CONVCODE_FUZZ_CASES", "25"))):
        write(name, damaged(content, rng))
        try:
            assert read(line).dtype == np.float32
        except ValueError as error:
            cause = str(error).removeprefix(f"{line.split()[0]}: ")
            assert cause.split()[0] in "it its the a line every there --column".split(), cause
    assert set(os.listdir()) == set(files)
