# SPDX-License-Identifier: GPL-3.0-or-later
"""Descriptions of codes, and the presets."""
