# SPDX-License-Identifier: GPL-3.0-or-later
"""What GRC calls while a flowgraph is edited and generated. Generated programs do not need it.

Fields that hold a code, a pattern or generators take what people type: ccsds, 110110 or 171, 133.
GRC passes that on as text, and it becomes Python here.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Container, Mapping
from typing import Any

from ._base.blocks import pattern_of
from ._codes.code import Code, presets
from ._codes.interleaver import interleaver_presets

_MAKERS = re.compile(
    r"(?<![\w.])(?:\w*preset|Code|TurboCode|random_interleaver|Interleaver|lte_rate_matcher"
    r"|dab_puncturing|drm_puncturing)\b"
)
_BARE_NUMBER = re.compile(r"""(?<![\w'".])-?\d+\b""")


def _grouped(text: str) -> str:
    """In parentheses if it is a bare list such as 0, 1."""
    try:
        call = ast.parse(f"f({text})", mode="eval").body
    except SyntaxError:
        return text
    return f"({text})" if isinstance(call, ast.Call) and len(call.args) > 1 else text


def _octal(number: re.Match[str]) -> str:
    # Code says what is wrong with any other.
    return f"0o{number[0]}" if re.fullmatch("[0-7]+", number[0]) else repr(number[0])


def _python(kind: str, text: str, ids: Container[str]) -> str:
    text = text.strip()
    if not text:
        return "[]" if kind == "patterns" else "None"
    if kind == "octal":
        return _grouped(_BARE_NUMBER.sub(_octal, text))
    if kind == "patterns" and text not in ids:
        items = re.fullmatch(r"\[?([^][()]*)\]?", text)
        if items:
            each = [_python("pattern", item, ids) for item in items[1].split(",") if item.strip()]
            return f"[{', '.join(each)}]"
    if kind == "pattern" and re.fullmatch(r"[\d ]+", text):
        return repr(text)
    if kind in ("code", "pattern") and text not in ids and text.lower() in presets(aliases=True):
        return f"convcode.preset({text!r})"
    if kind == "order" and text not in ids and text.lower() in interleaver_presets():
        return f"convcode.interleaver_preset({text!r})"
    return _grouped(
        _MAKERS.sub(lambda name: name[0] if name[0] in ids else f"convcode.{name[0]}", text)
    )


def source(kind: str, field: Any) -> str:
    """The Python for a field of a template."""
    typed = field._param.get_value()
    if kind in ("value", "flag"):
        return _grouped(typed.strip()) or "None"
    is_string = isinstance(field(), str) and field() != typed  # quoted, or a variable's
    if is_string and kind == "code":
        return f"convcode.preset({typed})"
    if is_string and kind == "order":
        return f"convcode.interleaver_preset({typed})"
    if is_string and kind == "pattern" and field().lower() in presets(aliases=True):
        return f"convcode.preset({typed})"
    if is_string and kind == "pattern":
        return str(typed)
    ids = {block.name for block in field._param.parent_flowgraph.blocks}
    return _python(kind, field() if is_string else typed, ids)


def _value(kind: str, given: Any, scope: dict[str, Any]) -> Any:
    if kind == "literal":
        return ast.literal_eval(given)
    if kind not in ("code", "order", "pattern", "patterns", "octal"):
        return str(given) if kind == "choice" else given
    try:
        return eval(_python(kind, given, scope), dict(scope))
    except (NameError, SyntaxError):
        expected = {
            "code": "the ID of a code block nor a preset such as ccsds",
            "order": "the ID of an Interleaver Order block nor a preset such as galileo-inav",
            "octal": "a variable nor octal numbers such as 171, 133",
        }.get(kind, "a variable nor a pattern such as 110110")
        raise ValueError(f"'{given}' is neither {expected}") from None


def make(fields: Mapping[str, Any]) -> Any:
    """The object that a block's fields describe. If they are wrong, GRC shows the exception."""
    call, scope = fields["call"], fields["scope"]
    text = "".join(text for when, text in call.pieces if not when or eval(when, dict(fields)))
    used = re.findall(r"\{(\w+)\}", text)
    values = {key: _value(call.kinds[key], fields[key], scope) for key in used}
    return eval(
        text.format(**{key: key for key in used}), {"convcode": scope["convcode"], **values}
    )


def evaluated(kind: str, field: Any) -> Any:
    """The value of a field of a template."""
    return _value(kind, field(), field._param.parent_flowgraph.namespace)


def cpp_puncturing(pattern: Any) -> str:
    return f'convcode::Puncturing("{pattern_of(pattern).pattern}")'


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
