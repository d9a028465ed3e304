# SPDX-License-Identifier: GPL-3.0-or-later
"""BCJR and SOVA."""

__all__: list[str] = []
