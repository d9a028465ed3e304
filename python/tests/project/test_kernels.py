# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of lib/tests/twins.cc holds every kernel, and each equals its twin."""

import re
import subprocess

import pytest
from gnuradio import convcode as cc
from support import BUILD, ROOT


@pytest.mark.parametrize("target", [name for name in cc.simd_targets() if name != "scalar"])
def test_every_kernel_equals_its_twin(target):
    done = subprocess.run([BUILD / "lib/convcode-twins", target], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    sources = "".join(path.read_text() for path in (ROOT / "lib/kernels").rglob("*.cc"))
    tested = " ".join(re.findall(r"^same: (.*)", done.stdout, re.M)).split()
    assert sorted(tested) == sorted(re.findall(r"^HWY_EXPORT\((\w+)\)", sources, re.M))
