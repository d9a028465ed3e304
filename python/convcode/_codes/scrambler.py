# SPDX-License-Identifier: GPL-3.0-or-later
"""Scramblers."""

from __future__ import annotations

from typing import Any

from .. import _native
from .._base.arrays import Bits
from .._base.description import Description
from .._base.parsing import as_name, check_flags, flag, integer


class Scrambler(Description):
    """A sequence of bits that is added to each frame. Immutable, comparable and picklable.

    Give one of ``Scrambler.names()``, the bytes of the sequence, which repeat, or a polynomial with
    its top bit, ``x ** d``. Bit ``n + d`` of the sequence is then the sum of the bits ``n + i``,
    for each other term ``x ** i``. ``initial`` is the first d bits, the first highest; by default
    they are all ones. With ``reflected``, each eight bits are taken in reverse order.

    A ``self_synchronising`` one runs over the whole stream instead. Each term ``x ** i`` of its
    polynomial, but 1, adds the bit that was sent i bits earlier.

    >>> Scrambler("ccsds") == Scrambler(0x1A9)
    True
    >>> Scrambler("ccsds").sequence(12).tolist()
    [1, 1, 1, 1, 1, 1, 1, 1, 0, 1, 0, 0]
    """

    __slots__ = ()
    _core: _native.Scrambler

    def __init__(
        self,
        polynomial: int | str | bytes,
        initial: int | None = None,
        reflected: bool = False,
        *,
        self_synchronising: bool = False,
    ) -> None:
        check_flags(locals())
        has_start = initial is not None or reflected
        if isinstance(polynomial, str | bytes) and (has_start or self_synchronising):
            raise ValueError("the other arguments go with a polynomial, not with a name or bytes")
        if flag("self_synchronising", self_synchronising) and has_start:
            raise ValueError("a self-synchronising scrambler has neither initial nor reflected")
        if isinstance(polynomial, str):
            self._adopt(_native.scrambler_preset(as_name(polynomial)))
        elif isinstance(polynomial, bytes):
            integer("the length of a scrambler's bytes", len(polynomial), 1, 2**21)
            self.__setstate__((0, 0, False, polynomial))
        else:
            taps = integer("the scrambler's polynomial", polynomial, 2, 2**64 - 1)
            ones = 0 if self_synchronising else (1 << taps.bit_length() - 1) - 1
            first = ones if initial is None else integer("initial", initial, highest=2**64 - 1)
            self.__setstate__((taps, first, bool(reflected), b"", bool(self_synchronising)))

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        polynomial, initial, reflected, mask, over_stream, v35 = (*state, False, False)[:6]
        self._adopt(_native.Scrambler(polynomial, initial, reflected, list(mask), over_stream, v35))
        if not over_stream:
            self.sequence(0)

    @staticmethod
    def names() -> list[str]:
        """The scramblers that have a name."""
        return _native.scrambler_names()

    def sequence(self, bits: int) -> Bits:
        """The first bits, one per byte."""
        return self._core.sequence(integer("bits", bits, 0, 2**28))

    def __repr__(self) -> str:
        polynomial, initial, reflected, mask, over_stream, _ = self._state
        for name in self.names():
            if self == Scrambler(name):
                return f"Scrambler({name!r})"
        if over_stream:
            return f"Scrambler({polynomial:#x}, self_synchronising=True)"
        if mask:
            return f"Scrambler({mask!r})"
        return f"Scrambler({polynomial:#x}, {initial:#x}{', reflected=True' * reflected})"
