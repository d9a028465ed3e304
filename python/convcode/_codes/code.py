# SPDX-License-Identifier: GPL-3.0-or-later
"""The description of a convolutional code, and the presets."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from .. import _native
from .._base import parsing as parse
from .._base.options import options
from .._base.parsing import Pattern, Polynomial, check_flags, integer, is_sequence, shown
from . import notations
from .fsm import Machine, read_machine

Generators: TypeAlias = Sequence[Polynomial] | Sequence[Sequence[Polynomial]]
Feedback: TypeAlias = Polynomial | Sequence[Polynomial] | None


class _Register(NamedTuple):
    constraint_length: int
    generators: tuple[int, ...]
    feedback: int


def _parse_registers(lengths: Any, generators: Any, feedback: Any) -> tuple[_Register, ...]:
    if not is_sequence(generators) or len(generators) == 0:
        raise ValueError(f"generators is {shown(generators)}; give a list such as [0o171, 0o133]")
    rows = generators if is_sequence(generators[0]) else [generators]
    lengths = lengths if is_sequence(lengths) else [lengths] * len(rows)
    if feedback is None:
        feedback = [0] * len(rows)
    elif not is_sequence(feedback):
        feedback = [feedback]
    if not len(lengths) == len(rows) == len(feedback) or not all(map(is_sequence, rows)):
        raise ValueError(
            "each input needs a constraint length, a row of generators and, if any has one, a "
            f"feedback polynomial; found {len(lengths)}, {len(rows)} and {len(feedback)}"
        )
    return tuple(
        _Register(
            integer("the constraint length", length),
            notations.octal_generators(length, row),
            parse.polynomial("feedback", 0 if taps is None else taps),
        )
        for length, row, taps in zip(lengths, rows, feedback, strict=True)
    )


def _per_input(values: Sequence[Any]) -> Any:
    return values[0] if len(values) == 1 else tuple(values)


def _octal(value: Any) -> str:
    return f"[{', '.join(map(_octal, value))}]" if isinstance(value, tuple) else oct(value)


class Code:
    """An immutable, comparable and picklable code, shared by both ends of a link.

    Polynomials are octal, as integers (``0o171``) or strings (``"171"``), and their highest bit
    taps the newest input. With several inputs, give a constraint length and a row of generators for
    each. A generator equal to ``feedback`` is a systematic output. ``invert`` has a 0 or 1 per
    output. ``puncture`` is a pattern over the serial coded bits, or a matrix with a row per output.

    >>> code = Code(7, [0o171, 0o133])
    >>> code.num_states, code.punctured("110110").rate
    (64, 0.75)
    """

    __slots__ = ("_core", "_definition", "_invert")
    _core: _native.Code
    _definition: tuple[_Register, ...] | Machine
    _invert: tuple[int, ...]

    def __init__(
        self,
        constraint_length: int | Sequence[int],
        generators: Generators,
        *,
        feedback: Feedback = None,
        invert: Sequence[int] | None = None,
        puncture: Pattern | None = None,
    ) -> None:
        if invert is not None and not is_sequence(invert):
            raise ValueError(f"invert is {shown(invert)}; give a 0 or 1 per output, as in [0, 1]")
        flags = () if invert is None else tuple(invert)
        if any(is_sequence(flag) or flag not in (0, 1) for flag in flags):
            raise ValueError(f"invert is {shown(invert)}; it may hold only 0 and 1")
        registers = _parse_registers(constraint_length, generators, feedback)
        self.__setstate__((registers, tuple(map(int, flags)), puncture))
        notations.warn_of_a_misreading(constraint_length, generators)

    def __getstate__(self) -> tuple[Any, ...]:
        return (self._definition, self._invert, self.puncture)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        definition, invert, puncture = state
        if isinstance(definition, Machine):
            core = _native.Code(_native.StateMachine(*definition))
        else:
            core = _native.Code([_native.Register(*register) for register in definition], invert)
        object.__setattr__(self, "_definition", definition)
        object.__setattr__(self, "_invert", invert or (0,) * core.outputs)
        object.__setattr__(self, "_core", core.punctured(parse.puncturing(puncture, core.outputs)))

    @classmethod
    def _from_state(cls, *state: Any) -> Code:
        code = cls.__new__(cls)
        code.__setstate__(state)
        return code

    @classmethod
    def _of_taps(
        cls, lengths: Any, generators: Any, invert: Any = (), puncture: Any = None
    ) -> Code:
        """For generators that nobody has typed, and that so cannot be misread."""
        return cls._from_state(
            _parse_registers(lengths, generators, None), tuple(map(int, invert)), puncture
        )

    @classmethod
    def from_gr_fec(
        cls, constraint_length: int, polys: Sequence[int], *, puncture: Pattern | None = None
    ) -> Code:
        """From gr-fec's polynomials, whose lowest bit is the newest and whose sign inverts.

        >>> Code.from_gr_fec(7, [79, -109]) == preset("ccsds")
        True
        """
        length = integer("the constraint length", constraint_length, 2, 64)
        if not is_sequence(polys):
            raise ValueError(f"polys is {shown(polys)}; give a list such as [109, 79]")
        widest = 2**length - 1
        signed = [integer(f"a polynomial of K={length}", poly, -widest, widest) for poly in polys]
        mirrored = [notations.mirrored(length, abs(poly)) for poly in signed]
        return cls._of_taps(length, mirrored, [poly < 0 for poly in signed], puncture)

    @classmethod
    def from_matlab(
        cls,
        constraint_length: int | Sequence[int],
        generators: Generators,
        feedback: Feedback = None,
        *,
        puncture: Pattern | None = None,
    ) -> Code:
        """From the arguments of ``poly2trellis``, where octal is written as if it were decimal.

        In a polynomial that is written out, the highest power is the highest bit.

        >>> Code.from_matlab(7, [171, 133])
        Code(7, [0o171, 0o133])
        >>> Code.from_matlab(3, ["1 + x^2", "1 + x + x^2"])
        Code(3, [0o5, 0o7])
        """

        def digits(value: Any) -> Any:
            if is_sequence(value):
                return [digits(entry) for entry in value]
            if isinstance(value, str):
                return notations.matlab_polynomial(value)
            if value is None:
                return None
            return str(integer("a polynomial", value, highest=10**22))

        return cls(
            constraint_length, digits(generators), feedback=digits(feedback), puncture=puncture
        )

    @classmethod
    def from_fsm(
        cls, fsm: str | os.PathLike[str] | object, *, puncture: Pattern | None = None
    ) -> Code:
        """From a ``trellis.fsm`` or a ``.fsm`` file. Symbols become bits, the highest first.

        If the number of input symbols is not a power of two, the payload is one symbol per byte.
        """
        return cls._from_state(read_machine(fsm), (), puncture)

    def punctured(self, pattern: Pattern | None) -> Code:
        """The same code with this puncturing in place of its own. None removes it."""
        return self._from_state(self._definition, self._invert, pattern)

    def _registers(self, field: str) -> Any:
        if isinstance(self._definition, Machine):
            return None
        return _per_input([getattr(register, field) for register in self._definition])

    @property
    def constraint_length(self) -> Any:
        """K, or a tuple with one per input. None for a state machine."""
        return self._registers("constraint_length")

    @property
    def generators(self) -> Any:
        """A tuple, or a tuple of rows with one per input. None for a state machine."""
        return self._registers("generators")

    @property
    def feedback(self) -> Any:
        """The feedback polynomial, or a tuple with one per input. None if there is no feedback."""
        taps = self._registers("feedback")
        return taps if (any(taps) if isinstance(taps, tuple) else taps) else None

    @property
    def invert(self) -> tuple[int, ...]:
        """1 for each output that is inverted."""
        return self._invert

    @property
    def puncture(self) -> str | None:
        """The serial pattern, or None if every bit is sent."""
        pattern: str = self._core.puncturing.pattern
        return pattern if "0" in pattern else None

    @property
    def inputs(self) -> int:
        """Payload bits per step, k."""
        return self._core.inputs

    @property
    def outputs(self) -> int:
        """Coded bits per step before puncturing, n."""
        return self._core.outputs

    @property
    def num_states(self) -> int:
        """States of the trellis."""
        return self._core.num_states

    @property
    def rate(self) -> float:
        """Payload bits per sent bit, without the tail."""
        return self._core.rate

    @property
    def is_recursive(self) -> bool:
        """Whether a register has feedback."""
        return self._core.is_recursive

    def coded_length(self, frame_bits: int, *, termination: str = "terminated") -> int:
        """Bits sent for a payload of ``frame_bits``, tail included.

        >>> Code(7, [0o171, 0o133]).coded_length(80)
        172
        """
        bits = integer("frame_bits", frame_bits, highest=2**56)
        encoder = self._frame_encoder(termination)
        encoder.check_length(bits)
        return encoder.output_items(bits)

    def _frame_encoder(
        self, termination: str, nrzm: bool = False, start_state: int = 0
    ) -> _native.FrameCoder:
        settings = options(_native.EncoderOptions, locals())
        return _native.FrameEncoder(self._core, parse.termination(termination), settings)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Code is immutable; make a new one, or call punctured()")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self.__getstate__() == other.__getstate__()

    def __hash__(self) -> int:
        return hash(self.__getstate__())

    def __repr__(self) -> str:
        if isinstance(self._definition, Machine):
            inputs, states, outputs = self._definition[:3]
            parts = [f"<machine of {inputs} inputs, {states} states, {outputs} outputs>"]
        else:
            lengths = self.constraint_length
            parts = [str(list(lengths) if self.inputs > 1 else lengths), _octal(self.generators)]
        if self.feedback:
            parts.append(f"feedback={_octal(self.feedback)}")
        if any(self.invert):
            parts.append(f"invert={list(self.invert)}")
        if self.puncture:
            parts.append(f'puncture="{self.puncture}"')
        return f"Code({', '.join(parts)})"


def core_of(code: object) -> _native.Code:
    if hasattr(code, "interleaver"):
        raise ValueError("a TurboCode goes to turbo_decode, turbo_encoder and turbo_decoder")
    if not isinstance(code, Code):
        raise ValueError(
            f'the code is {shown(code)}; give a Code, such as preset("ccsds") or '
            "Code(7, [0o171, 0o133])"
        )
    return code._core


@dataclass(frozen=True)
class Preset:
    """A named code, how it is usually framed, and the standard that defines it."""

    name: str
    code: Code
    termination: str
    source: str
    frame_bits: int = 0
    """The usual payload; 0 if there is none."""
    checked: str = ""
    """What the code was compared with."""
    alias_of: str = ""
    """The preset whose code an alias reuses."""


def _wrap(core: _native.Code) -> Code:
    if not core.registers:
        states, inputs = range(core.num_states), range(core.input_symbols)
        tables = zip(
            *(core.step(state, input) for state in states for input in inputs), strict=True
        )
        machine = Machine(core.input_symbols, core.num_states, core.output_symbols, *tables)
        return Code._from_state(machine, (), core.puncturing.pattern)
    registers = tuple(
        _Register(each.constraint_length, tuple(each.generators), each.feedback)
        for each in core.registers
    )
    invert = tuple(map(int, f"{core.inversion:0{core.outputs}b}"))
    return Code._from_state(registers, invert, core.puncturing.pattern)


def preset(name: str) -> Code:
    """The code of a standard, by a name from ``presets(aliases=True)``.

    >>> preset("dvb-3/4")
    Code(7, [0o171, 0o133], puncture="110110")
    """
    return _wrap(_native.preset(str(name)))


def presets(*, aliases: bool = False) -> dict[str, Preset]:
    """Every preset, by name. ``aliases`` adds the systems that only reuse the code of one.

    >>> presets()["lte"].termination
    'tail-biting'
    >>> presets(aliases=True)["navic"].frame_bits
    286
    """
    check_flags(locals())
    rows = _native.presets(False) + (_native.presets(True) if aliases else [])
    return {name: Preset(name, _wrap(core), *rest) for name, core, *rest in rows}
