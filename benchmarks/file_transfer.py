# SPDX-License-Identifier: GPL-3.0-or-later
"""Moves large files between two processes over ZeroMQ on loopback. It takes some minutes."""

from __future__ import annotations

import argparse
import filecmp
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

CONVCODE = [sys.executable, "-m", "gnuradio.convcode"]
ADDRESS, RELAY = "tcp://127.0.0.1:50331", "tcp://127.0.0.1:50332"
SIGNAL = ["--sample-rate", "2e6", "--symbol-rate", "800e3"]
OFFSET = ["--carrier", "40e3"]  # 5% of the symbol rate
SAMPLES_PER_MEGABYTE = 21e6
# Passes on all samples but those in a range.
CUTTER = f"""
import sys, numpy as np, zmq
first, last, seen = int(sys.argv[1]), int(sys.argv[2]), 0
context = zmq.Context()
source, sink = context.socket(zmq.REQ), context.socket(zmq.REP)
source.connect("{ADDRESS}")
sink.bind("{RELAY}")
while request := sink.recv():
    while True:
        source.send(request)
        samples = source.recv()
        seen += len(samples) // 8
        if not first < seen < last:
            break
    sink.send(samples)
"""


def peak_megabytes(process: subprocess.Popen[str]) -> float:
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    return usage.ru_maxrss / 1024


def transfer(megabytes: int, snr_db: float, passes: int, cuts: bool = False) -> None:
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "log"), "w+") as log:
        sent, got = Path(folder, "sent"), Path(folder, "got")
        with sent.open("wb") as file:
            for seed in range(megabytes):
                file.write(np.random.default_rng(seed).bytes(10**6))
        fifth = round(megabytes * SAMPLES_PER_MEGABYTE / 5)
        cut = [sys.executable, "-c", CUTTER, str(2 * fifth), str(3 * fifth)]
        cutter = subprocess.Popen(cut) if cuts else None
        send = ["send", str(sent), "--to", ADDRESS, "--snr", str(snr_db), "--repeat", str(passes)]
        receive = ["receive", "--from", RELAY if cuts else ADDRESS, "-o", str(got)]
        sender = subprocess.Popen(
            CONVCODE + send + SIGNAL + OFFSET, stderr=subprocess.DEVNULL, text=True
        )
        receiver = subprocess.Popen(CONVCODE + receive + SIGNAL, stderr=log, text=True)
        memory = (
            f"{peak_megabytes(receiver):.0f} MB to receive, {peak_megabytes(sender):.0f} to send"
        )
        if cutter:
            cutter.kill()
        is_same = got.exists() and filecmp.cmp(sent, got, shallow=False)
        result = "identical" if is_same else "DIFFERENT" if got.exists() else "no file"
        log.seek(0)
        print(
            f"{megabytes} MB at {snr_db} dB, {passes} passes{', a fifth cut' * cuts}: {result}, "
            f"status {receiver.returncode}; {memory}\n    {log.readlines()[-1]}",
            end="",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="only 100 MB, to compare the memory")
    if parser.parse_args().large:
        transfer(100, 4, 2)
    else:
        transfer(10, 4, 1)
        transfer(10, 4, 2, cuts=True)
        transfer(10, 4, 1, cuts=True)
        transfer(2, 0.5, 2)
