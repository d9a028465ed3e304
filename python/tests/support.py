# SPDX-License-Identifier: GPL-3.0-or-later
"""Inputs, flowgraph runners and oracles that many tests share."""

import ctypes
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import convcode as cc

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["CONVCODE_BUILD_DIR"])
GRC_BLOCKS = BUILD / "grc" / "blocks"


def bits(text):
    return np.array([int(digit) for digit in text if digit in "01"], np.uint8)


def random_bits(rng, *shape):
    return rng.integers(0, 2, shape, dtype=np.uint8)


def bpsk(coded):
    return 2 * np.asarray(coded, np.float32) - 1


def noise_sigma(ebn0_db, rate):
    return float(np.sqrt(1 / (2 * rate * 10 ** (ebn0_db / 10))))


def awgn(rng, coded, ebn0_db, rate):
    noise = rng.standard_normal(np.shape(coded), np.float32)
    return bpsk(coded) + np.float32(noise_sigma(ebn0_db, rate)) * noise


def assert_same(actual, expected):
    """Whole arrays, shapes included."""
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_array_equal(actual, expected)


def code_from_json(description, puncture=None):
    return cc.Code(
        description["constraint_length"],
        description["generators"],
        feedback=description.get("feedback"),
        invert=description.get("inversion"),
        puncture=puncture,
    )


def read_json(path):
    return json.loads(path.read_text())


def built(name):
    """A program or library that not every system can build. ./run test does on Debian."""
    if not (BUILD / name).exists():
        pytest.skip(f"{name} is not built; most such need IT++, libfec or libosmocore")
    return BUILD / name


def oracle(name):
    """The library built from oracles/NAME.cc."""
    return ctypes.CDLL(str(built(f"oracles/{name}.so")))


def make_tag(offset, key, value):
    value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return gr.tag_utils.python_to_tag((int(offset), pmt.intern(key), value))


def length_tags(lengths, key="len"):
    starts = np.cumsum([0, *lengths[:-1]])
    return [make_tag(at, key, int(n)) for at, n in zip(starts, lengths, strict=True)]


def vector_source(items, tags=(), repeat=False):
    items = np.asarray(items)
    if items.dtype.kind == "c":
        return blocks.vector_source_c(items.tolist(), repeat, 1, list(tags))
    if items.dtype.kind == "f":
        return blocks.vector_source_f(items.tolist(), repeat, 1, list(tags))
    return blocks.vector_source_b(items.astype(np.uint8).tolist(), repeat, 1, list(tags))


def run_tagged(items, *chain, tags=(), max_items=None):
    """Runs items through blocks. Returns the output and its tags, as (offset, key, value)."""
    size = chain[-1].output_signature().sizeof_stream_item(0)
    make_sink, dtype = {
        1: (blocks.vector_sink_b, np.uint8),
        4: (blocks.vector_sink_f, np.float32),
        8: (blocks.vector_sink_c, np.complex64),
    }[size]
    top, sink = gr.top_block(), make_sink()
    top.connect(vector_source(items, tags), *chain, sink)
    top.run(max_items or 10_000_000)
    found = [(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()]
    return np.array(sink.data(), dtype), found


def run_blocks(items, *chain, **options):
    return run_tagged(items, *chain, **options)[0]


def tags_named(tags, key):
    return [(offset, value) for offset, name, value in tags if name == key]


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph did not get there"
        time.sleep(0.002)


def make_pdu(items, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.to_pmt(np.ascontiguousarray(items)))


def run_pdus(messages, *chain, convert=True):
    """Sends messages through PDU blocks. Returns (metadata, data) for each that comes out."""
    top, sink = gr.top_block(), blocks.message_debug()
    for upstream, downstream in zip(chain, chain[1:], strict=False):  # noqa: RUF007
        top.msg_connect(upstream, "out", downstream, "in")
    top.msg_connect(chain[-1], "out", sink, "store")
    top.start()
    try:
        for message in messages:
            chain[0].to_basic_block()._post(pmt.intern("in"), message)
        wait_until(
            lambda: sink.num_messages() + sum(b.dropped_frames() for b in chain) == len(messages)
        )
    finally:
        top.stop()
        top.wait()
    received = [sink.get_message(i) for i in range(sink.num_messages())]
    if not convert:
        return received
    return [(pmt.to_python(pmt.car(pdu)) or {}, pmt.to_python(pmt.cdr(pdu))) for pdu in received]


def compile_and_run(source, folder, *flags):
    """What a C++ program prints, built against the module."""
    ours = "gnuradio-convcode convcode-core"
    stock = "gnuradio-blocks gnuradio-digital gnuradio-fec gnuradio-runtime gnuradio-pmt spdlog fmt"
    command = [
        os.environ.get("CXX", "c++"),
        "-std=c++17",
        "-o",
        folder / "program",
        source,
        f"-I{ROOT / 'include'}",
        *flags,
    ]
    command += ["-DSPDLOG_COMPILED_LIB", "-DSPDLOG_FMT_EXTERNAL", f"-L{BUILD / 'lib'}"]
    command += [f"-Wl,-rpath,{BUILD / 'lib'}", *(f"-l{name}" for name in f"{ours} {stock}".split())]
    if (Path(sys.prefix) / "conda-meta").is_dir():
        command += [
            f"-I{sys.prefix}/include",
            f"-L{sys.prefix}/lib",
            f"-Wl,-rpath,{sys.prefix}/lib",
        ]
    subprocess.run(command, check=True)
    return subprocess.run(
        [folder / "program"], check=True, timeout=100, stdout=subprocess.PIPE, text=True
    ).stdout
