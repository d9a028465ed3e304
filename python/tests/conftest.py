# SPDX-License-Identifier: GPL-3.0-or-later
import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio import convcode as cc
from gnuradio.convcode import _native
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        reason = "the outside test data, ../shared/data, is not there"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return SHARED_DATA


@pytest.fixture
def rng():
    return np.random.default_rng(20240607)


@pytest.fixture
def on_every_target():
    """Calls a function under each instruction set, and returns its results by name."""

    def run(function):
        chosen = cc.simd_target()
        try:
            results = {}
            for target in cc.simd_targets():
                _native.set_simd_target(target)
                results[target] = function()
            return results
        finally:
            _native.set_simd_target(chosen)

    return run
