# SPDX-License-Identifier: GPL-3.0-or-later
"""The description of a turbo code, its interleavers and its presets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base import arrays
from .._base import parsing as parse
from .._base.parsing import Pattern, as_name, integer, is_sequence, shown
from .code import Code, _wrap, core_of


class _Parts(NamedTuple):
    a: Code
    b: Code
    interleaver: bytes
    serial: bool
    outputs: tuple[str, ...]
    parallel_tail: bool
    termination: str
    puncture: Any
    order: bytes = b""  # older pickles lack it


def _index_bytes(name: str, indices: npt.ArrayLike, longest: int, example: str) -> bytes:
    if isinstance(indices, Sequence | np.ndarray) and is_sequence(indices):
        integer(f"{name}'s length", len(indices), 1, longest)
    row = arrays.numeric(name, indices)
    if row.ndim != 1:
        raise ValueError(
            f"{name} is {shown(indices)}; give one row that holds each of 0 to its "
            f"length - 1, such as {example}"
        )
    usable = (row >= 0) & (row < 2**32) & (row == np.floor(row))
    if not usable.all():
        raise ValueError(
            f"{name} holds {row[~usable][0]}; it must hold each of 0 to {len(row) - 1} once"
        )
    return row.astype("<u4").tobytes()


def _interleaver_bytes(interleaver: npt.ArrayLike) -> bytes:
    longest = _native.MAX_INTERLEAVER_LENGTH
    return _index_bytes("the interleaver", interleaver, longest, "random_interleaver(1024)")


def _order_bytes(order: npt.ArrayLike | None) -> bytes:
    if order is None:
        return b""
    return _index_bytes("order", order, _native.MAX_TURBO_CODED_BITS, "[0, 2, 4, 1, 3, 5]")


def _output_names(outputs: str | Sequence[str] | None) -> tuple[str, ...]:
    if outputs is None:
        return ()
    names = outputs.replace(",", " ").split() if isinstance(outputs, str) else outputs
    if not is_sequence(names) or len(names) == 0:
        raise ValueError(f'outputs is {shown(outputs)}; give names such as ["a0", "a1", "b1"]')
    return tuple(as_name(str(name)) for name in names)


class TurboCode:
    """Two codes and an interleaver, for frames of one length. Immutable, comparable, picklable.

    ``constituents`` is one recursive code, or a pair: encoder a reads the payload, and encoder b
    reads ``payload[interleaver]``. ``outputs`` says what each step sends, "b1" being output 1 of b;
    by default, all of a's and b's parity. With ``tail="sequential"`` a's tail is followed by b's;
    with "parallel" both are further steps of ``outputs``. If ``order`` is given, the frame
    becomes ``frame[order]``. ``puncture`` then applies to the whole frame.

    >>> rsc = Code(4, [0o13, 0o15], feedback=0o13)
    >>> code = TurboCode(rsc, random_interleaver(1000), puncture="110101")
    >>> code.frame_bits, code.rate, code.coded_length()
    (1000, 0.5, 2008)
    """

    __slots__ = ("_core", "_parts")
    _core: _native.TurboCode
    _parts: _Parts

    def __init__(
        self,
        constituents: Code | Sequence[Code],
        interleaver: npt.ArrayLike,
        *,
        termination: str = "terminated",
        outputs: str | Sequence[str] | None = None,
        tail: str = "sequential",
        puncture: Pattern | None = None,
        order: npt.ArrayLike | None = None,
    ) -> None:
        pair: Any = constituents if is_sequence(constituents) else [constituents] * 2
        if len(pair) != 2:
            raise ValueError(f"constituents has {len(pair)} entries; give one Code or a pair")
        if as_name(tail) not in ("sequential", "parallel"):
            raise ValueError(f"tail {shown(tail)} is not one of 'sequential' and 'parallel'")
        links, names = _interleaver_bytes(interleaver), _output_names(outputs)
        layout = (False, names, tail == "parallel", termination, puncture, _order_bytes(order))
        self.__setstate__((*pair, links, *layout))

    @classmethod
    def serial(
        cls,
        outer: Code,
        inner: Code,
        interleaver: npt.ArrayLike,
        *,
        termination: str = "terminated",
        puncture: Pattern | None = None,
    ) -> TurboCode:
        """Serial concatenation: the recursive ``inner`` reads the interleaved frame of ``outer``.

        >>> outer, accumulator = Code(3, [0o5, 0o7]), Code(2, [0o2], feedback=0o3)
        >>> order = random_interleaver(outer.coded_length(100))
        >>> TurboCode.serial(outer, accumulator, order).coded_length()
        205
        """
        order = _interleaver_bytes(interleaver)
        return cls._from_state((outer, inner, order, True, (), False, termination, puncture))

    @classmethod
    def _from_state(cls, state: tuple[Any, ...]) -> TurboCode:
        code = cls.__new__(cls)
        code.__setstate__(state)
        return code

    def __getstate__(self) -> tuple[Any, ...]:
        return tuple(self._parts)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        given = _Parts(*state)
        described = (
            core_of(given.a),
            core_of(given.b),
            np.frombuffer(given.interleaver, "<u4"),
            given.serial,
            given.outputs,
            given.parallel_tail,
            parse.termination(given.termination),
        )
        order, rows = np.frombuffer(given.order, "<u4"), None
        if parse.matrix_rows(given.puncture):
            if given.order:
                raise ValueError(
                    "puncture is a matrix, but this turbo code does not send its outputs step by "
                    "step; give one row, which applies to the bits in their order of sending"
                )
            plain = _native.TurboCode(*described, parse.puncturing(None), order)
            rows = given.b.outputs if given.serial else len(plain.parts()[4])
        self._adopt(
            _native.TurboCode(*described, parse.puncturing(given.puncture, rows), order), given[:2]
        )

    def _adopt(self, core: _native.TurboCode, constituents: Sequence[Any] = ()) -> None:
        a, b, links, serial, outputs, parallel_tail, termination, pattern, order = core.parts()
        a, b = constituents or (_wrap(a), _wrap(b))
        layout = (serial, tuple(outputs), parallel_tail and termination == "terminated")
        puncture = pattern if "0" in pattern else None
        parts = _Parts(a, b, links.tobytes(), *layout, termination, puncture, order.tobytes())
        object.__setattr__(self, "_core", core)
        object.__setattr__(self, "_parts", parts)

    def punctured(self, pattern: Pattern | None) -> TurboCode:
        """The same code with this puncturing in place of its own. None removes it."""
        return self._from_state(self._parts._replace(puncture=pattern))

    @property
    def constituents(self) -> tuple[Code, Code]:
        """The codes of encoders a and b, or the outer and the inner code."""
        return self._parts.a, self._parts.b

    @property
    def interleaver(self) -> npt.NDArray[np.uint32]:
        """For each input of encoder b, the number of the bit that it reads."""
        return np.frombuffer(self._parts.interleaver, "<u4")

    @property
    def is_serial(self) -> bool:
        """Whether the concatenation is serial."""
        return self._parts.serial

    @property
    def outputs(self) -> tuple[str, ...]:
        """What each step of a parallel code sends. Empty for a serial one."""
        return self._parts.outputs

    @property
    def order(self) -> npt.NDArray[np.uint32] | None:
        """How the frame is reordered before puncturing, or None if it is sent step by step."""
        return np.frombuffer(self._parts.order, "<u4") if self._parts.order else None

    @property
    def termination(self) -> str:
        """That of both constituents."""
        return self._parts.termination

    @property
    def puncture(self) -> str | None:
        """The serial pattern, or None if every bit is sent."""
        return self._parts.puncture

    @property
    def frame_bits(self) -> int:
        """Payload bits of a frame."""
        return self._core.frame_bits

    @property
    def rate(self) -> float:
        """Payload bits per sent bit, without the tails."""
        return self._core.rate

    def coded_length(self, frame_bits: int = 0, *, termination: str = "terminated") -> int:
        """Bits sent for a frame, tails included. The arguments, as for a Code, are only checked."""
        payload = integer("frame_bits", frame_bits, highest=2**56) or self.frame_bits
        self._frame_encoder(termination).check_length(payload)
        return self._core.coded_bits

    def _frame_encoder(
        self, termination: str, nrzm: bool = False, start_state: int = 0
    ) -> _native.FrameCoder:
        # "terminated" is what callers pass when their user has not chosen.
        if as_name(termination) not in ("terminated", self.termination):
            raise ValueError(
                f"termination is {shown(termination)}, but this turbo code is "
                f"{self.termination!r}; give the termination to TurboCode"
            )
        if nrzm or start_state:
            raise ValueError("nrzm and start_state do not apply to a turbo code; leave them out")
        return _native.TurboEncoder(self._core)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a TurboCode is immutable; make a new one, or call punctured()")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TurboCode) and self._parts == other._parts

    def __hash__(self) -> int:
        return hash(self._parts)

    def __repr__(self) -> str:
        a, b = self.constituents
        codes = f"{a}, {b}" if self.is_serial else repr(a if a == b else (a, b))
        parts = [codes, f"<interleaver of {len(self.interleaver)}>"]
        if self.termination != "terminated":
            parts.append(f'termination="{self.termination}"')
        if self.outputs:
            parts.append(f'outputs="{" ".join(self.outputs)}"')
        if self._parts.parallel_tail:
            parts.append('tail="parallel"')
        if self.order is not None:
            parts.append(f"order=<{len(self.order)} places>")
        if self.puncture and self.order is not None:
            parts.append(f"puncture=<{self.puncture.count('1')} of {len(self.puncture)}>")
        elif self.puncture:
            parts.append(f'puncture="{self.puncture}"')
        return f"TurboCode{'.serial' if self.is_serial else ''}({', '.join(parts)})"


def turbo_core_of(code: object) -> _native.TurboCode:
    if not isinstance(code, TurboCode):
        raise ValueError(
            f'the code is {shown(code)}; give a TurboCode, such as turbo_preset("lte", 6144)'
        )
    return code._core


def wrap_turbo(core: _native.TurboCode) -> TurboCode:
    code = TurboCode.__new__(TurboCode)
    code._adopt(core)
    return code


def turbo_preset(name: str, frame_bits: int) -> TurboCode:
    """The turbo code of a standard, for a payload of ``frame_bits`` bits.

    The names are "lte", "umts", and "ccsds", "wimax", "dvb-rcs" or "dvb-rcs2" with a rate.

    >>> turbo_preset("lte", 6144).coded_length()
    18444
    >>> turbo_preset("wimax-1/2", 480).coded_length()
    960
    """
    size = integer("frame_bits", frame_bits, highest=2**56)
    return wrap_turbo(_native.turbo_preset(as_name(str(name)), size))


def random_interleaver(length: int, *, seed: int = 0) -> npt.NDArray[np.uint32]:
    """A pseudo-random interleaver that keeps neighbours apart, and is the same on every machine.

    >>> sorted(random_interleaver(5).tolist())
    [0, 1, 2, 3, 4]
    """
    return _native.random_interleaver(
        integer("the interleaver's length", length), integer("seed", seed, highest=2**64 - 1)
    )
