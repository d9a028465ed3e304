# SPDX-License-Identifier: GPL-3.0-or-later
"""FEC API objects."""

__all__: list[str] = []
