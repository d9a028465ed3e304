# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel and the demapper."""

__all__: list[str] = []
