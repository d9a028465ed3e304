# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a frame format from a line of text, without running it as Python."""

from __future__ import annotations

import ast
import re
from typing import Any

from .._base.parsing import shown
from .code import Code, preset
from .crc import Crc
from .frame_format import FrameFormat, frame_preset
from .frame_header import FrameHeader, FrameMode
from .interleaver import Interleaver
from .reed_solomon import ReedSolomon
from .scrambler import Scrambler
from .turbo_code import turbo_preset

_MAKERS: dict[str, Any] = {
    maker.__qualname__: maker
    for maker in (
        *(FrameFormat, Code, preset, turbo_preset, Crc, ReedSolomon, Scrambler),
        *(Interleaver, Interleaver.block, Interleaver.convolutional, FrameHeader, FrameMode),
    )
}


def _value(node: ast.expr) -> Any:
    if isinstance(node, ast.Call) and (name := ast.unparse(node.func)) in _MAKERS:
        return _MAKERS[name](*map(_value, node.args), **_keywords(node))
    if isinstance(node, ast.List | ast.Tuple):
        return list(map(_value, node.elts))
    try:
        return ast.literal_eval(node)
    except ValueError:
        raise ValueError(
            f"{shown(ast.unparse(node))} is neither a number, a string in quotes, nor a call of "
            f"{', '.join(_MAKERS)}"
        ) from None


def _keywords(call: ast.Call) -> dict[str, Any]:
    return {str(keyword.arg): _value(keyword.value) for keyword in call.keywords}


def parse_format(text: str) -> FrameFormat:
    """From a preset and any changes, as in "ccsds, nrzm=True", or a whole FrameFormat(...)."""
    named = re.fullmatch(r"\s*([\w./-]+)\s*(?:,(.*))?", text, re.S)
    try:
        source = f"replace({named[2] or ''})" if named else text.strip()
        call = ast.parse(source, mode="eval").body
        if named and isinstance(call, ast.Call) and not call.args:
            return frame_preset(named[1]).replace(**_keywords(call))
        if not named and isinstance(link := _value(call), FrameFormat):
            return link
    except TypeError as error:
        raise ValueError(f"the format {shown(text)} has a wrong argument: {error}") from None
    except (SyntaxError, RecursionError):
        pass
    raise ValueError(
        f'the format is {shown(text)}; give a preset and any changes, as in "ccsds, nrzm=True", or '
        "a whole FrameFormat(...)"
    )
