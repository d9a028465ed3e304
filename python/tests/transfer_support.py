# SPDX-License-Identifier: GPL-3.0-or-later
"""Commands in processes of their own, loopback addresses, and the tests' own Soapy radio."""

import os
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest
from support import BUILD

CONVCODE = (sys.executable, "-m", "gnuradio.convcode")
SOAPY_DRIVER = BUILD / "oracles" / "soapy" / "soapy_radio.so"


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@contextmanager
def started(*words, **options):
    """A process that is killed if the test does not wait for it."""
    with subprocess.Popen(
        list(map(str, words)), stderr=subprocess.PIPE, text=True, **options
    ) as own:
        try:
            yield own
        finally:
            own.kill()


def finished(process):
    errors = process.communicate(timeout=25)[1]
    return process.returncode, errors


def run_apart(*words, **options):
    with started(*words, **options) as process:
        return finished(process)


def with_test_radio(air_file, **settings):
    """An environment in which Soapy finds the tests' driver, and no other."""
    if not SOAPY_DRIVER.exists():
        pytest.skip("SoapySDR's development files are not installed")
    return {
        **os.environ,
        "SOAPY_SDR_ROOT": str(air_file.parent / "no drivers"),
        "SOAPY_SDR_PLUGIN_PATH": str(SOAPY_DRIVER.parent),
        "TESTRADIO_FILE": str(air_file),
        "QT_QPA_PLATFORM": "offscreen",
        **{f"TESTRADIO_{name.upper()}": str(value) for name, value in settings.items()},
    }
