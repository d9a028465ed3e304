# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps importable the module names that stored pickles and generated flowgraphs hold."""

import importlib
import sys

_MOVED = {
    "_blocks": "_base.blocks",
    "_code": "_codes.code",
    "_curves": "_simulation.curves",
    "_distance": "_analysis.distance",
    "_fsm": "_codes.fsm",
    "_parsing": "_base.parsing",
    "_turbo_code": "_codes.turbo_code",
}

for _old, _new in _MOVED.items():
    sys.modules[f"{__package__}.{_old}"] = importlib.import_module(f".{_new}", __package__)
