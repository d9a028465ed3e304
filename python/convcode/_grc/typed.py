# SPDX-License-Identifier: GPL-3.0-or-later
"""Fields for codes, patterns and generators take what people type: ccsds, 110110 or 171, 133.

GRC passes that on as text, and it becomes Python here.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Container, Mapping
from typing import Any

from .. import _native
from .._codes.code import Code, presets
from .._codes.crc import Crc
from .._codes.interleaver import interleaver_presets
from .._codes.scrambler import Scrambler
from .._codes.turbo_code import TurboCode

_MAKERS = re.compile(
    r"(?<![\w.])(?:\w*preset|Code|TurboCode|random_interleaver|Interleaver|lte_rate_matcher"
    r"|dab_puncturing|drm_puncturing|Frame(?:Format|Header|Mode)|Crc|ReedSolomon|Scrambler)\b"
)
# The kinds of field that take a bare name: what makes the object, and what knows the names.
BY_NAME: dict[str, tuple[str, Callable[[], Container[str]]]] = {
    "code": ("preset", lambda: presets(aliases=True)),
    "order": ("interleaver_preset", interleaver_presets),
    "format": ("frame_preset", lambda: [row[0] for row in _native.frame_presets()]),
    "check": ("Crc", Crc.names),
    "scrambler": ("Scrambler", Scrambler.names),
}
_BARE_NUMBER = re.compile(r"""(?<![\w'".])-?\d+\b""")


def grouped(text: str) -> str:
    """In parentheses if it is a bare list such as 0, 1."""
    try:
        call = ast.parse(f"f({text})", mode="eval").body
    except SyntaxError:
        return text
    return f"({text})" if isinstance(call, ast.Call) and len(call.args) > 1 else text


def _octal(text: str) -> str:
    """If any number is not octal, all become strings, and Code says which notation they are in."""
    is_octal = all(re.fullmatch("[0-7]+", number) for number in _BARE_NUMBER.findall(text))
    return _BARE_NUMBER.sub(r"0o\g<0>" if is_octal else r"'\g<0>'", text)


def python_of(kind: str, text: str, ids: Mapping[str, Any]) -> str:
    text = text.strip()
    if not text:
        return "[]" if kind == "patterns" else "None"
    if kind == text == "code" and text not in ids:  # the default stands for the only code there is
        codes = [name for name, value in ids.items() if isinstance(value, Code | TurboCode)]
        text = codes[0] if len(codes) == 1 else text
    if kind == "octal":
        return grouped(_octal(text))
    if kind == "patterns" and text not in ids:
        items = re.fullmatch(r"\[?([^][()]*)\]?", text)
        if items:
            each = [python_of("pattern", item, ids) for item in items[1].split(",") if item.strip()]
            return f"[{', '.join(each)}]"
    if kind == "format" and re.fullmatch(r"\[?[\w ./-]+(,[\w ./-]+)+\]?", text):
        return f"[{', '.join(python_of(kind, item, ids) for item in text.strip('[]').split(','))}]"
    if kind == "pattern" and re.fullmatch(r"[\d ]+", text):
        return repr(text)
    maker, names = BY_NAME.get("code" if kind == "pattern" else kind, ("", tuple))
    if text not in ids and text.lower() in names():
        return f"convcode.{maker}({text!r})"
    return grouped(
        _MAKERS.sub(lambda name: name[0] if name[0] in ids else f"convcode.{name[0]}", text)
    )


def value_of(kind: str, given: str, scope: Mapping[str, Any]) -> Any:
    try:
        return eval(python_of(kind, given, scope), dict(scope))
    except (NameError, SyntaxError):
        expected = {
            "code": "the ID of a code block nor a preset such as ccsds",
            "order": "the ID of an Interleaver Order block nor a preset such as galileo-inav",
            "format": "the ID of a Frame Format block nor a preset such as ccsds",
            "check": "a name such as crc-24a nor a polynomial such as Crc(0x11021)",
            "scrambler": "a name such as ccsds nor a polynomial such as Scrambler(0x1A9)",
            "octal": "a variable nor octal numbers such as 171, 133",
        }.get(kind, "a variable nor a pattern such as 110110")
        codes = [name for name, value in scope.items() if isinstance(value, Code | TurboCode)]
        present = f"; this flowgraph has {', '.join(codes)}" * (kind == "code" and bool(codes))
        raise ValueError(f"'{given}' is neither {expected}{present}") from None
