# SPDX-License-Identifier: GPL-3.0-or-later
"""Viterbi decoding."""

__all__: list[str] = []
