# SPDX-License-Identifier: GPL-3.0-or-later
"""What stands between an encoder and a decoder."""
