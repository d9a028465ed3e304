# SPDX-License-Identifier: GPL-3.0-or-later
"""Encoders and decoders, as array functions and as blocks."""
