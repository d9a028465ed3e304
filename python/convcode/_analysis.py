# SPDX-License-Identifier: GPL-3.0-or-later
"""Distances, bounds, tables, searches and diagrams."""

from ._bounds import uncoded_ber, union_bound
from ._diagrams import draw_encoder, draw_states
from ._distance import Spectrum, correctable_errors, free_distance, is_catastrophic, spectrum
from ._search import search_codes, search_puncturing
from ._structure import (
    StateTable,
    impulse_response,
    path_enumerator,
    state_table,
    transfer_functions,
)
from ._trellis_diagram import draw_trellis

__all__ = [
    "Spectrum",
    "StateTable",
    "correctable_errors",
    "draw_encoder",
    "draw_states",
    "draw_trellis",
    "free_distance",
    "impulse_response",
    "is_catastrophic",
    "path_enumerator",
    "search_codes",
    "search_puncturing",
    "spectrum",
    "state_table",
    "transfer_functions",
    "uncoded_ber",
    "union_bound",
]
