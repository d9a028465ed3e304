# SPDX-License-Identifier: GPL-3.0-or-later
"""Reed-Solomon codes over bytes."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

import numpy.typing as npt

from .. import _native
from .._base import arrays
from .._base.description import Description
from .._base.parsing import integer, shown

_BASES = ("conventional", "dual")


class ReedSolomon(Description):
    """A Reed-Solomon code whose words have ``k`` data bytes in ``n``. Immutable and picklable.

    A word of under 255 bytes is shortened. A block is ``depth`` words, interleaved byte by byte.
    ``basis`` is "conventional" or CCSDS's "dual". ``field`` is a primitive polynomial with the root
    alpha, and the generator's roots are ``alpha ** (root_step * (first_root + i))``. The defaults
    are those of CCSDS's (255, 223) code, and ``ccsds`` makes either of its two. DVB has
    ``ReedSolomon(204, 188, field=0x11D, first_root=0, root_step=1)``.

    >>> code = ReedSolomon(9, 5)
    >>> code.decode(b"j" + code.encode(b"hello")[1:])
    (b'hello', 1)
    """

    __slots__ = ()
    _core: _native.ReedSolomon

    def __init__(
        self,
        n: int = 255,
        k: int = 223,
        depth: int = 1,
        basis: str = "conventional",
        field: int = 0x187,
        first_root: int = 112,
        root_step: int = 11,
    ) -> None:
        if basis not in _BASES:
            raise ValueError(f"basis is {shown(basis)}; give 'conventional' or 'dual'")
        sizes = integer("n", n), integer("k", k), integer("depth", depth)
        roots = integer("first_root", first_root), integer("root_step", root_step)
        self.__setstate__((*sizes, basis == "dual", integer("field", field), *roots))
        if (n - k, field, first_root, root_step) == (16, 0x187, 112, 11):
            warnings.warn(
                "CCSDS's code with 16 parity bytes has first_root=120, not 112; for that one write "
                f"ReedSolomon.ccsds({n}, {k})",
                stacklevel=2,
            )

    @classmethod
    def ccsds(
        cls, n: int = 255, k: int = 223, depth: int = 1, basis: str = "conventional"
    ) -> ReedSolomon:
        """CCSDS's code with 32 or with 16 parity bytes. The standard itself has the "dual" basis.

        >>> ReedSolomon.ccsds(255, 239).first_root
        120
        """
        parity = integer("n", n) - integer("k", k)
        if parity not in (16, 32):
            raise ValueError(f"n - k is {parity}; CCSDS's codes have 32 or 16 parity bytes")
        return cls(n, k, depth, basis, first_root=128 - parity // 2)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._adopt(_native.ReedSolomon(*state))

    @property
    def n(self) -> int:
        """Bytes of a word."""
        return self._state[0]

    @property
    def k(self) -> int:
        """Data bytes of a word."""
        return self._state[1]

    @property
    def depth(self) -> int:
        """Words of a block."""
        return self._state[2]

    @property
    def basis(self) -> str:
        """How a byte stands for an element of the field."""
        return _BASES[self._state[3]]

    @property
    def field(self) -> int:
        """The field's polynomial, with its top bit."""
        return self._state[4]

    @property
    def first_root(self) -> int:
        """The generator's first root, as a power of ``alpha ** root_step``."""
        return self._state[5]

    @property
    def root_step(self) -> int:
        """The power of alpha from one root to the next."""
        return self._state[6]

    def encode(self, data: bytes | npt.ArrayLike) -> bytes:
        """A block: ``k * depth`` bytes of data, and then their parity."""
        return self._core.encode(arrays.byte_string("the data", data, self.k * self.depth))

    def decode(
        self, block: bytes | npt.ArrayLike, erasures: Iterable[int] = ()
    ) -> tuple[bytes, int] | None:
        """A block's data and the count of bytes corrected, or None if a word is beyond repair.

        ``erasures`` are places in the block whose bytes are unknown. Each costs half an error.
        """
        size = self.n * self.depth
        by_word: list[list[int]] = [[] for _ in range(self.depth)]
        for place in {integer("an erasure", place, 0, size - 1) for place in erasures}:
            by_word[place % self.depth].append(place // self.depth)
        return self._core.decode(arrays.byte_string("the block", block, size), by_word)

    def __repr__(self) -> str:
        parts = [str(self.n), str(self.k)]
        parts += [f"depth={self.depth}"] * (self.depth != 1)
        parts += ["basis='dual'"] * (self.basis == "dual")
        if self._state[4:] != (0x187, 112, 11):
            parts += [f"field={self.field:#x}", f"first_root={self.first_root}"]
            parts += [f"root_step={self.root_step}"]
        return f"ReedSolomon({', '.join(parts)})"
