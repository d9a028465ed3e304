# SPDX-License-Identifier: GPL-3.0-or-later
"""How every command names a code."""

from __future__ import annotations

import argparse

from .._code import Code, preset


def add_code_options(parser: argparse.ArgumentParser, *, positional: bool) -> None:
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
    group.add_argument("--puncture", metavar="PATTERN", help="such as 110110")
    group.add_argument("--fsm", metavar="FILE", help="a gr-trellis state machine")


def names_a_code(arguments: argparse.Namespace) -> bool:
    return bool(arguments.code or arguments.constraint_length or arguments.fsm)


def code_from(arguments: argparse.Namespace) -> Code:
    words = " ".join(arguments.code).replace(";", " ").split()
    if arguments.constraint_length is not None and not arguments.fsm:
        code = _from_generators(arguments, words)
    elif arguments.feedback or arguments.invert or arguments.constraint_length:
        raise ValueError("-K, --feedback and --invert go with generators, as in -K 7 171 133")
    elif arguments.fsm and not words:
        code = Code.from_fsm(arguments.fsm)
    elif len(words) == 1 and not arguments.fsm and not words[0].replace(",", "").isdigit():
        code = preset(words[0])
    else:
        raise ValueError("name one code: a preset such as ccsds, or -K 7 with generators 171,133")
    return code if arguments.puncture is None else code.punctured(arguments.puncture)


def _from_generators(arguments: argparse.Namespace, words: list[str]) -> Code:
    flags = (arguments.invert or "").replace(",", "")
    try:
        lengths = [int(length) for length in arguments.constraint_length.split(",")]
        invert = [int(flag) for flag in flags]
    except ValueError:
        raise ValueError("-K takes whole numbers, and --invert a 0 or 1 per output") from None
    rows = [word.strip(",").split(",") for word in words]
    if len(lengths) == 1:
        rows = [[generator for row in rows for generator in row]]
    feedback = arguments.feedback.split(",") if arguments.feedback else None
    return Code(lengths, rows, feedback=feedback, invert=invert)
