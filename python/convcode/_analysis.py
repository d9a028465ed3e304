# SPDX-License-Identifier: GPL-3.0-or-later
"""Analysis."""

__all__: list[str] = []
