# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from gnuradio import convcode as cc
from support import wait_until

K7 = cc.preset("dvb-1/2")
# Written by release 1.0. Never remake it: it stands for the files that users keep.
VERSION_1 = Path(__file__).parents[1] / "fixtures" / "curve-version-1.csv"
VERSION_1_LINK = {"modulation": "16qam", "channel": "rayleigh", "interleave": True, "seed": 7}


class CountingExecutor(ThreadPoolExecutor):
    """Raises ``error`` in place of task number ``failing``."""

    def __init__(self, failing=None, error=None):
        super().__init__(1)
        self.tasks, self.failing, self.error = 0, failing, error

    def submit(self, *arguments):
        self.tasks += 1
        if self.tasks == self.failing:
            raise self.error
        return super().submit(*arguments)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "curve.csv"


def test_the_file_is_plain_csv_and_reads_back(path):
    curve = cc.simulate(K7, crossover=[0.05, 0.03], channel="bsc", csv=path)
    assert cc.read_curve(path) == curve
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [float(row["ber"]) for row in rows] == pytest.approx(curve.ber, rel=1e-5)
    assert [row["version"] for row in rows] == ["1", "1"]


def test_resuming_gives_the_numbers_of_one_run_and_keeps_other_points(path):
    first = cc.simulate(K7, [1, 0.1 + 0.2 + 2], frame_errors=5, csv=path)
    resumed = cc.simulate(K7, [3, 2.3], frame_errors=90, csv=path)
    assert resumed == cc.simulate(K7, [3, 2.3], frame_errors=90)
    assert cc.read_curve(path).points == (first.points[0], *resumed.points[::-1])
    with CountingExecutor() as executor:
        assert cc.simulate(K7, [3, 2.3], frame_errors=9, csv=path, executor=executor) == resumed
    assert executor.tasks == 0


@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError])
def test_an_interrupted_or_broken_run_keeps_its_counts(path, error):
    with CountingExecutor(6, error) as executor, pytest.raises(error) as caught:
        cc.simulate(K7, [4], frame_errors=30, csv=path, executor=executor, workers=1)
    kept = cc.read_curve(path)
    assert kept.points[0].frames == 4 * 64
    assert error is RuntimeError or caught.value.curve == kept
    assert cc.simulate(K7, [4], frame_errors=30, csv=path) == cc.simulate(K7, [4], frame_errors=30)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_command_with_its_results(path, stop):
    # A shell that runs the tests in the background has told its children to ignore SIGINT.
    start = (
        "import signal as s; s.signal(2, s.default_int_handler); import gnuradio.convcode.__main__"
    )
    command = [sys.executable, "-c", start, "ber", "dvb-1/2", "--workers", "1"]
    command += ["--ebn0", "2", "9", "--max-bits", "1e13", "--csv", path]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            wait_until(lambda: "100%" in process.stderr.readline())
            process.send_signal(stop)
            table, messages = process.communicate(timeout=30)
        finally:
            process.kill()
    assert process.returncode == 130 and "the same command resumes" in messages
    (expected,) = cc.simulate(K7, [2]).points
    assert cc.read_curve(path).points[0] == expected and f"{expected.ber:.2e}" in table


def test_a_version_1_file_opens_and_resumes(path):
    stored = cc.read_curve(VERSION_1)
    assert stored.points == (
        cc.CurvePoint(6, None, 45, 92160, 1293, 40, 66669),
        cc.CurvePoint(8, None, 202, 413696, 198, 40, 1442),
    )
    shutil.copy(VERSION_1, path)
    resumed = cc.simulate(K7, [6, 8], frame_errors=60, csv=path, **VERSION_1_LINK)
    # A decoder may come to round differently, but other noise would move these by a tenth.
    fresh = cc.simulate(K7, [6, 8], frame_errors=60, **VERSION_1_LINK)
    assert resumed.ber[0] == pytest.approx(fresh.ber[0], rel=0.04)
    assert resumed.points[1].frames == pytest.approx(fresh.points[1].frames, rel=0.04)
    assert [point.frame_errors for point in resumed.points] == [60, 60]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (
            lambda text: text.replace("\n1,", "\n2,"),
            "version '2', and this release reads version 1",
        ),
        (lambda text: "a,b\n1,2\n", "does not hold results"),
        (lambda text: "\udcff\0", "does not hold results"),
        (lambda text: text[:-40], "line 3: it does not have one value for each column"),
        (lambda text: text.replace("squared_errors", "other"), "lacks the columns squared_errors"),
        (lambda text: text.replace(",40,", ",-40,"), "line 2: its counts contradict"),
        (lambda text: text + text.splitlines()[1], "line 4: an earlier line"),
        (lambda text: text.replace("16qam", "qpsk", 1), "line 3: its settings"),
        (lambda text: text.replace("16qam", "qpsk"), "its modulation is 'qpsk', not '16qam'"),
    ],
)
def test_a_file_that_cannot_be_resumed_is_refused_and_left_alone(path, damage, message):
    content = damage(VERSION_1.read_text()).encode(errors="surrogateescape")
    path.write_bytes(content)
    with pytest.raises(ValueError, match=message):
        cc.simulate(K7, [6], csv=path, **VERSION_1_LINK)
    assert path.read_bytes() == content


def test_codes_that_differ_only_in_their_interleaver_are_told_apart(path):
    rsc = cc.Code(4, [0o13, 0o15], feedback=0o13)
    first, second = (cc.TurboCode(rsc, cc.random_interleaver(64, seed=seed)) for seed in (1, 2))
    cc.simulate(first, [0], csv=path)
    with pytest.raises(ValueError, match="another simulation"):
        cc.simulate(second, [0], csv=path)


def test_a_failed_write_leaves_the_old_file_whole(path, monkeypatch):
    before = cc.simulate(K7, [1], csv=path)

    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match=r"No space left.*curve\.csv"):
        cc.simulate(K7, [2], csv=path)
    assert cc.read_curve(path) == before and list(path.parent.iterdir()) == [path]
