# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates by simulation: running, storing and plotting them."""
