# SPDX-License-Identifier: GPL-3.0-or-later
"""How every command names a code."""

from __future__ import annotations

import argparse
import re
import shlex
from typing import Any

from .._base.parsing import shown
from .._codes.code import Code, preset
from .._codes.turbo_code import TurboCode, turbo_preset


def add_code_options(parser: argparse.ArgumentParser, *, positional: bool) -> Any:
    """The code is the positional arguments, or follows ``--code`` where files are positional."""
    group = parser.add_argument_group("code")
    text = "a preset, or octal generators after -K; with several inputs, rows like 23,35,0 0,5,13"
    if positional:
        group.add_argument("code", nargs="*", metavar="CODE", help=text)
    else:
        group.add_argument("-c", "--code", nargs=1, default=[], help=f"{text}, as one argument")
    group.add_argument("-K", dest="constraint_length", metavar="K", help="such as 7, or 5,4")
    group.add_argument("--feedback", metavar="OCTAL", help="one per input")
    group.add_argument("--invert", metavar="FLAGS", help="a 0 or 1 per output, such as 01")
    group.add_argument("--puncture", metavar="PATTERN", help="such as 110110, or rows: 101;110")
    group.add_argument("--fsm", metavar="FILE", help="a gr-trellis state machine")
    return group


def add_turbo_option(group: Any) -> None:
    group.add_argument(
        "--turbo", metavar="PRESET", help="a turbo code, such as lte; needs --frame-bits"
    )


def turbo_from(arguments: argparse.Namespace) -> TurboCode:
    if not arguments.frame_bits:
        raise ValueError("--turbo needs --frame-bits, as in --turbo lte --frame-bits 6144")
    code = turbo_preset(arguments.turbo, arguments.frame_bits)
    return code if arguments.puncture is None else code.punctured(arguments.puncture)


def names_a_code(arguments: argparse.Namespace) -> bool:
    return bool(arguments.code or arguments.constraint_length or arguments.fsm)


def code_from(arguments: argparse.Namespace) -> Code:
    text = " ".join(arguments.code).strip()
    if arguments.fsm and not (text or arguments.constraint_length):
        code = Code.from_fsm(arguments.fsm)
    elif text and not arguments.fsm and arguments.constraint_length is not None:
        code = _from_generators(arguments, text)
    elif re.fullmatch(r"[\s,;\[\]0-9o]+", text) and not arguments.fsm:
        raise ValueError(f"the generators {shown(text)} need their constraint length, as in -K 7")
    elif len(text.split()) == 1 and not arguments.fsm:
        code = preset(text.encode("ascii", "backslashreplace").decode())
    else:
        raise ValueError("name one code: a preset such as ccsds, or -K 7 with generators 171,133")
    if arguments.constraint_length is None and (arguments.feedback or arguments.invert):
        raise ValueError("-K, --feedback and --invert go with generators, as in -K 7 171 133")
    if arguments.puncture is None:
        return code
    rows = ["".join(row) for row in _rows(arguments.puncture)]
    return code.punctured(rows if len(rows) > 1 else "".join(rows))


def options_for(code: Code) -> str:
    """The ``--code`` and other options that name a feedforward code."""
    lengths, rows = code.constraint_length, code.generators
    if code.inputs == 1:
        lengths, rows = [lengths], [rows]
    generators = " ".join(",".join(f"{taps:o}" for taps in row) for row in rows)
    options = f"-K {','.join(map(str, lengths))} -c {shlex.quote(generators)}"
    if any(code.invert):
        options += f" --invert {''.join(map(str, code.invert))}"
    return f"{options} --puncture {code.puncture}" if code.puncture else options


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,;\[\]]+", text)


def _rows(text: str) -> list[list[str]]:
    """Of a matrix as MATLAB or Python writes it."""
    return [words for row in re.split(r"[;\]]", text) if (words := _words(row))]


def _from_generators(arguments: argparse.Namespace, text: str) -> Code:
    try:
        lengths = [int(length) for length in _words(arguments.constraint_length)]
        invert = [int(flag) for flag in "".join(_words(arguments.invert or ""))]
    except ValueError:
        raise ValueError("-K takes whole numbers, and --invert a 0 or 1 per output") from None
    rows = _rows(text)
    if len(lengths) == 1:
        rows = [_words(text)]
    elif len(rows) == 1:
        rows = [_words(row) for row in re.sub(r"\s*,\s*", ",", text).split()]
    feedback = _words(arguments.feedback) if arguments.feedback else None
    return Code(lengths, rows, feedback=feedback, invert=invert)
