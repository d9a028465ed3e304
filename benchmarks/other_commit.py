# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds the benchmark of an earlier commit, so that it can be timed in turn with today's."""

from __future__ import annotations

import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Today's rows from these files take the place of the commit's own. They use only released names.
SHARED_ROWS = ("real_input.cc", "soft_output.cc")


def benchmark_of(commit: str, build: Path) -> Path:
    source = build / "against" / commit
    if not source.exists():
        archive = subprocess.check_output(["git", "-C", str(ROOT), "archive", commit])
        source.mkdir(parents=True)
        subprocess.run(["tar", "-x", "-C", str(source)], input=archive, check=True)
    for name in SHARED_ROWS:
        shutil.copy2(ROOT / "benchmarks" / name, source / "benchmarks")
    for arguments in (
        ["-S", ".", "-B", "build", "-G", "Ninja", "-Wno-dev", "-DCONVCODE_BENCHMARKS=ON"],
        ["--build", "build", "--target", "convcode-bench", "--parallel", "2"],
    ):
        subprocess.run(["cmake", *arguments], cwd=source, check=True, stdout=subprocess.DEVNULL)
    return source / "build" / "benchmarks" / "convcode-bench"
