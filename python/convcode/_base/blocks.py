# SPDX-License-Identifier: GPL-3.0-or-later
"""What the Python faces of all blocks share."""

from __future__ import annotations

from typing import Any

from .. import _native
from . import parsing as parse
from .parsing import Pattern, integer, shown


def optional_flag(flag: bool | None) -> bool | None:
    if flag not in (None, False, True):
        raise ValueError(
            f"packed_coded is {shown(flag)}; give True, False, or None to follow packed"
        )
    return None if flag is None else bool(flag)


def framing(
    frame_bits: int,
    length_tag: str,
    packed: bool,
    packed_coded: bool | None,
    complex_input: bool = False,
) -> _native.Framing:
    if not isinstance(length_tag, str):
        raise ValueError(f'length_tag is {shown(length_tag)}; give a string, such as "packet_len"')
    bits = integer("frame_bits", frame_bits, highest=2**56)
    return _native.Framing(
        bits, length_tag, bool(packed), optional_flag(packed_coded), complex_input
    )


def pattern_of(pattern: Any) -> _native.Puncturing:
    """From a pattern, or from a code that holds one."""
    return parse.puncturing(getattr(pattern, "puncture", pattern))


class ChangesRate:
    """Gives a block its ``set_puncturing``."""

    _set_puncturing: Any

    def set_puncturing(self, pattern: Pattern | object, *, bit: int | None = None) -> None:
        """Switches to a pattern, or to a code's, from payload bit number ``bit`` or at once.

        With frames, the change waits for the next frame to start. None sends every bit.
        """
        position = None if bit is None else integer("bit", bit, highest=2**62)
        self._set_puncturing(pattern_of(pattern), position)
