# SPDX-License-Identifier: GPL-3.0-or-later
"""Decoding from a pipe that is stopped, or that breaks off."""

import array
import fcntl
import signal
import subprocess
import sys
import termios

import numpy as np
import pytest
from gnuradio import convcode as cc
from support import bpsk, random_bits, wait_until

CCSDS = cc.preset("ccsds")


def unread_bytes(pipe):
    count = array.array("i", [0])
    fcntl.ioctl(pipe, termios.FIONREAD, count)
    return count[0]


def decode(folder, given, options, stop=None):
    """Gives the bytes and then the signal, or else the end of the pipe."""
    command = [sys.executable, "-m", "gnuradio.convcode", "decode", "-", "-o", "pass.bin"]
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*command, *options.split()], cwd=folder, **pipes) as process:
        process.stdin.write(given)
        process.stdin.flush()
        if stop:
            wait_until(lambda: unread_bytes(process.stdin) == 0)
            process.send_signal(stop)
        else:
            process.stdin.close()
        return process.wait(60), process.stderr.read().decode()


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("stop", "size"), [(signal.SIGINT, 20_000), (signal.SIGTERM, 400), (signal.SIGHUP, 4000)]
)
def test_a_signal_keeps_all_that_has_arrived(stop, size, rng, tmp_path):
    payload = random_bits(rng, size)
    soft = bpsk(cc.encode(CCSDS, payload, termination="streaming"))
    soft[50:-50:97] *= -1
    status, said = decode(tmp_path, soft.tobytes() + b"\0", "-c ccsds", stop)
    assert files_in(tmp_path) == {"pass.bin": np.packbits(payload).tobytes()}
    assert status == 130 and f"is in {tmp_path / 'pass.bin'}" in said


@pytest.mark.parametrize(
    ("stop", "cut", "expected_status"), [(signal.SIGTERM, 256, 130), (None, 255, 2), (None, 252, 2)]
)
def test_an_older_file_stays_and_half_a_frame_is_left_out(
    stop, cut, expected_status, rng, tmp_path
):
    older = {"pass.bin": b"older", "pass.partial.bin": b"old"}
    for name, content in older.items():
        (tmp_path / name).write_bytes(content)
    payload = random_bits(rng, 30, 80)
    given = bpsk(cc.encode(CCSDS, payload)).tobytes()[:-cut]
    status, said = decode(tmp_path, given, "-c ccsds --frame-bits 80", stop)
    assert files_in(tmp_path) == older | {"pass.partial2.bin": np.packbits(payload[:-1]).tobytes()}
    assert status == expected_status and "pass.partial2.bin" in said


def test_stopping_on_noise_leaves_no_file(rng, tmp_path):
    noise = rng.standard_normal(9000, np.float32).tobytes()
    status, said = decode(tmp_path, noise, "-c ccsds", signal.SIGINT)
    assert (status, files_in(tmp_path)) == (130, {}) and "never locked" in said
