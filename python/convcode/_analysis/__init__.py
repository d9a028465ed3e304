# SPDX-License-Identifier: GPL-3.0-or-later
"""Distances, bounds, tables and searches."""
