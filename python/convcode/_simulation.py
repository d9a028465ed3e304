# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulation."""

__all__: list[str] = []
