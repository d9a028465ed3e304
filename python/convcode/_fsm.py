# SPDX-License-Identifier: GPL-3.0-or-later
"""Finite state machines from gr-trellis objects and .fsm files."""

from __future__ import annotations

import codecs
import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from ._parsing import integer, shown

MAX_FILE_BYTES = 64 << 20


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
        raw = file.read(MAX_FILE_BYTES + 1)
    if len(raw) > MAX_FILE_BYTES:
        raise ValueError(f"{path} is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = raw.decode("utf-16" if is_utf16 else "utf-8-sig", "replace")
    # Whatever follows the tables is free text, as in the files that come with gr-trellis.
    words = (match[0] for match in re.finditer(r"[^\s,;]+", text))

    def take(count: int, what: str) -> tuple[int, ...]:
        numbers: list[int] = []
        while len(numbers) < count:
            word = next(words, None)
            if word is None or not re.fullmatch(r"[+-]?[0-9]{1,18}", word):
                found = "the file ends" if word is None else f"{shown(word)} follows"
                raise ValueError(
                    f"{path}: the {what} needs {count} numbers, but {found} after {len(numbers)}"
                )
            numbers.append(integer(f"{path}: an entry of the {what}", int(word)))
        return tuple(numbers)

    inputs, states, outputs = take(3, "header (inputs, states, outputs)")
    next_state = take(inputs * states, "next-state table")
    return Machine(inputs, states, outputs, next_state, take(inputs * states, "output table"))
