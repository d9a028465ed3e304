# SPDX-License-Identifier: GPL-3.0-or-later
"""Loads the compiled module, and says what to do if it does not fit this interpreter."""

import importlib
import sys
from pathlib import Path

_NATIVE = __name__.replace("._base.abi", "._native")


def _remedy(error: ImportError) -> str:
    built = [path.name for path in Path(__file__).parents[1].glob("_native.*.*")]
    if isinstance(error, ModuleNotFoundError) and error.name == _NATIVE:
        return (
            f"the module is built for another Python ({', '.join(built) or 'or not built'}). "
            "Use GNU Radio's Python, on Debian /usr/bin/python3, or build the module again"
        )
    try:
        importlib.import_module("gnuradio.gr")
    except ImportError:
        return (
            "it cannot import gnuradio.gr. Use GNU Radio's Python, on Debian /usr/bin/python3, or "
            "a venv made from that with --system-site-packages and no NumPy of its own"
        )
    if "unknown base type" in str(error):
        return (
            "the module is built with another pybind11 than GNU Radio is. Build it again in a new "
            "folder with GNU Radio's, on Debian pybind11-dev"
        )
    return f"{error}. If GNU Radio has been upgraded, build and install the module again"


try:
    importlib.import_module(_NATIVE)
except ImportError as error:
    raise ImportError(f"{sys.executable} cannot load gr-convcode: {_remedy(error)}.") from error
