# SPDX-License-Identifier: GPL-3.0-or-later
"""Finite state machines from gr-trellis objects and .fsm files."""

from __future__ import annotations

import itertools
import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from .. import _native
from .._base.parsing import integer, shown
from .._base.plain_text import MAX_TEXT_BYTES, plain_text

MAX_INPUT_SYMBOLS = 256
_WORD = re.compile(r"[^\s,;|\"]+")
_WHOLE_NUMBER = re.compile(r"([+-]?[0-9]{1,18})(?:\.0*)?")


class Machine(NamedTuple):
    """Tables are indexed by state * input_symbols + input."""

    input_symbols: int
    states: int
    output_symbols: int
    next_state: tuple[int, ...]
    output: tuple[int, ...]


def read_machine(source: Any) -> Machine:
    if isinstance(source, Machine):
        return source
    if isinstance(source, str | os.PathLike):
        return _read_file(Path(source))
    if all(hasattr(source, name) for name in ("I", "S", "O", "NS", "OS")):
        return Machine(source.I(), source.S(), source.O(), tuple(source.NS()), tuple(source.OS()))
    raise ValueError(f"{shown(source)} is neither a trellis.fsm nor the path of a .fsm file")


def _read_file(path: Path) -> Machine:
    with path.open("rb") as file:
        raw = file.read(MAX_TEXT_BYTES + 1)
    try:
        return _parse(plain_text(raw))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _parse(text: str) -> Machine:
    words = _WORD.finditer(re.sub(r"#.*", "", text))

    def take(count: int, what: str) -> tuple[int, ...]:
        numbers: list[int] = []
        while len(numbers) < count:
            word = next(words, None)
            number = word and _WHOLE_NUMBER.fullmatch(word[0])
            if not number:
                found = "the file ends"
                if word:
                    line = word.string.count("\n", 0, word.start()) + 1
                    found = f"{shown(word[0])} follows on line {line}"
                raise ValueError(
                    f"the {what} needs {count} numbers, but {found} after {len(numbers)}"
                )
            numbers.append(integer(f"an entry of the {what}", int(number[1])))
        return tuple(numbers)

    inputs, states, outputs = take(3, "header (inputs, states, outputs)")
    integer("the header's number of inputs", inputs, 2, MAX_INPUT_SYMBOLS)
    integer("the header's number of states", states, 1, _native.MAX_STATES)
    next_state = take(inputs * states, "next-state table")
    output = take(inputs * states, "output table")
    # Free text may follow the tables, as in the files that come with gr-trellis.
    rest = [word[0] for word in itertools.islice(words, 20)]
    if rest and all(map(_WHOLE_NUMBER.fullmatch, rest)):
        raise ValueError(
            f"more numbers follow the tables of {inputs} inputs and {states} states; check the "
            "header, or put # before a comment"
        )
    return Machine(inputs, states, outputs, next_state, output)
