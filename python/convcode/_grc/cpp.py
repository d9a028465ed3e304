# SPDX-License-Identifier: GPL-3.0-or-later
"""Fields as C++."""

from __future__ import annotations

from typing import Any

from .._base.blocks import pattern_of
from .._codes.code import Code
from .._codes.crc import Crc
from .fields import evaluated


def cpp_puncturing(pattern: Any) -> str:
    return f'convcode::Puncturing("{pattern_of(pattern).pattern}")'


def cpp_check(field: Any) -> str:
    if (crc := evaluated("check", field)) is None:
        return "None"
    width, *numbers, reflected, swap_bytes = (Crc(crc) if isinstance(crc, str) else crc)._state
    parts = [width, *(f"{number:#x}U" for number in numbers), reflected, swap_bytes]
    return f"convcode::Crc({{{', '.join(map(str, parts))}}})"


def cpp_code(code: Code) -> str:
    def braced(numbers: Any, style: str = "{}") -> str:
        return "{" + ", ".join(map(style.format, numbers)) + "}"

    parts: Any = code._definition
    if code.generators is None:
        sizes = braced(parts[:3])[1:-1]
        arguments = f"convcode::StateMachine{{{sizes}, {braced(parts[3])}, {braced(parts[4])}}}"
    else:
        rows = [f"{{{k}, {braced(row, '0{:o}')}, 0{taps:o}}}" for k, row, taps in parts]
        arguments = f"std::vector<convcode::Register>{braced(rows)}, {braced(code.invert)}"
    return f"convcode::Code({arguments}).punctured({cpp_puncturing(code)})"


def cpp_code_field(field: Any) -> str:
    typed = str(field._param.get_value()).strip()
    is_id = any(
        block.name == typed and block.key == "convcode_code"
        for block in field._param.parent_flowgraph.blocks
    )
    return typed if is_id else cpp_code(evaluated("code", field))
