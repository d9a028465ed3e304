# SPDX-License-Identifier: GPL-3.0-or-later
"""Turbo codes."""

__all__: list[str] = []
