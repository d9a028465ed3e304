# SPDX-License-Identifier: GPL-3.0-or-later
"""Distances, bounds, tables, searches and diagrams."""

from ._distance import Spectrum, correctable_errors, free_distance, is_catastrophic, spectrum

__all__ = ["Spectrum", "correctable_errors", "free_distance", "is_catastrophic", "spectrum"]
