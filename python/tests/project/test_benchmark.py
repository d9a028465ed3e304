# SPDX-License-Identifier: GPL-3.0-or-later
"""The benchmark runs. Its speeds are not judged here."""

import json
import subprocess
import sys

from support import ROOT, built


def test_every_row_runs():
    built("benchmarks/convcode-bench")
    command = [sys.executable, ROOT / "benchmarks" / "report.py", "--quick", "--json"]
    rows = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["rows"]
    assert len({row["id"] for row in rows}) == len(rows) >= 23
    assert all(row["mbit_per_s"] > 0 and row["peer_mbit_per_s"] > 0 for row in rows)
