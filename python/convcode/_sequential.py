# SPDX-License-Identifier: GPL-3.0-or-later
"""Sequential decoding."""

__all__: list[str] = []
