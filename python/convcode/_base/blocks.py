# SPDX-License-Identifier: GPL-3.0-or-later
"""What the Python faces of all blocks share."""

from __future__ import annotations

from typing import Any

from .. import _native
from . import parsing as parse
from .parsing import Pattern, integer


def pattern_of(pattern: Any) -> _native.Puncturing:
    """From a pattern, or from a code that holds one."""
    return parse.puncturing(getattr(pattern, "puncture", pattern))


def implied_outputs(pattern: Any) -> int:
    """The n of a code or a matrix, and otherwise 2."""
    return getattr(pattern, "outputs", None) or parse.matrix_rows(pattern) or 2


class ChangesRate:
    """Gives a block its ``set_puncturing``."""

    _set_puncturing: Any

    def set_puncturing(self, pattern: Pattern | object, *, bit: int | None = None) -> None:
        """Switches to a pattern, or to a code's, from payload bit number ``bit`` or at once.

        With frames, the change waits for the next frame to start. None sends every bit.
        """
        position = None if bit is None else integer("bit", bit, highest=2**62)
        self._set_puncturing(pattern_of(pattern), position)
