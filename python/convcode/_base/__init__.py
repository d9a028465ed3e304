# SPDX-License-Identifier: GPL-3.0-or-later
"""What every subject needs: the compiled module, arguments, arrays and text."""
