# SPDX-License-Identifier: GPL-3.0-or-later
"""A block's fields as Python source, and as the values from which GRC's check makes the block."""

from __future__ import annotations

import ast
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._codes.code import presets
from .links import block_being_checked, map_is_applied, rate_upstream
from .typed import BY_NAME, grouped, python_of, value_of


def symbol_type(choice: str, constellation: Any) -> str:
    """Automatic means floats for a list of real points."""
    if choice != "auto":
        return str(choice)
    is_real = isinstance(constellation, list | tuple) and not np.iscomplexobj(constellation)
    return "float" if is_real else "complex"


def source(kind: str, field: Any) -> str:
    """The Python for a field of a template."""
    typed = field._param.get_value()
    if kind == "symbol_map":
        return str(map_is_applied(field._param.parent_block) if typed == "auto" else typed)
    if kind == "symbol_type":
        return repr(
            symbol_type(typed, field._param.parent_block.params["constellation"].get_evaluated())
        )
    if kind == "rate" and field() is None:
        return rate_upstream(field._param.parent_block)
    if kind in ("value", "flag", "rate"):
        return grouped(typed.strip()) or "None"
    is_string = isinstance(field(), str) and field() != typed  # quoted, or a variable's
    if is_string and kind in BY_NAME:
        return f"convcode.{BY_NAME[kind][0]}({typed})"
    if is_string and kind == "pattern" and field().lower() in presets(aliases=True):
        return f"convcode.preset({typed})"
    if is_string and kind == "pattern":
        return str(typed)
    graph = field._param.parent_flowgraph
    ids = {block.name: graph.namespace.get(block.name) for block in graph.blocks}
    return python_of(kind, field() if is_string else typed, ids)


def _value(kind: str, given: Any, scope: dict[str, Any]) -> Any:
    if kind == "symbol_map" and given == "auto":
        block = block_being_checked()
        return block is None or map_is_applied(block)
    if kind == "rate" and given is None:
        return 1.0
    if kind in ("literal", "symbol_map"):
        return ast.literal_eval(given)
    if kind not in (*BY_NAME, "pattern", "patterns", "octal"):
        return str(given) if kind == "choice" else given
    return value_of(kind, given, scope)


def make(fields: Mapping[str, Any]) -> Any:
    """The object that a block's fields describe. If they are wrong, GRC shows the exception."""
    call, scope = fields["call"], fields["scope"]
    text = "".join(text for when, text in call.pieces if not when or eval(when, dict(fields)))
    used = re.findall(r"\{(\w+)\}", text)
    values = {key: _value(call.kinds[key], fields[key], scope) for key in used}
    if call.kinds.get("input_type") == "symbol_type":
        values["input_type"] = symbol_type(fields["input_type"], fields["constellation"])
    return eval(
        text.format(**{key: key for key in used}), {"convcode": scope["convcode"], **values}
    )


def evaluated(kind: str, field: Any) -> Any:
    """The value of a field of a template."""
    return _value(kind, field(), field._param.parent_flowgraph.namespace)
