# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbols and bits in files and pipes."""
