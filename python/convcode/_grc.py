# SPDX-License-Identifier: GPL-3.0-or-later
"""What GRC calls while a flowgraph is edited and generated. Generated programs do not need it.

Fields that hold a code, a pattern or generators take what people type: ccsds, 110110 or 171, 133.
GRC passes that on as text, and it becomes Python here.
"""

from __future__ import annotations

import ast
import inspect
import re
from collections.abc import Callable, Container, Iterator, Mapping
from typing import Any

from . import _native
from ._base.blocks import pattern_of
from ._codes.code import Code, presets
from ._codes.crc import Crc
from ._codes.interleaver import interleaver_presets
from ._codes.scrambler import Scrambler
from ._codes.turbo_code import TurboCode
from ._link.channel import llr_demapper

_MAKERS = re.compile(
    r"(?<![\w.])(?:\w*preset|Code|TurboCode|random_interleaver|Interleaver|lte_rate_matcher"
    r"|dab_puncturing|drm_puncturing|Frame(?:Format|Header|Mode)|Crc|ReedSolomon|Scrambler)\b"
)
# The kinds of field that take a bare name: what makes the object, and what knows the names.
_BY_NAME: dict[str, tuple[str, Callable[[], Container[str]]]] = {
    "code": ("preset", lambda: presets(aliases=True)),
    "order": ("interleaver_preset", interleaver_presets),
    "format": ("frame_preset", lambda: [row[0] for row in _native.frame_presets()]),
    "check": ("Crc", Crc.names),
    "scrambler": ("Scrambler", Scrambler.names),
}
_BARE_NUMBER = re.compile(r"""(?<![\w'".])-?\d+\b""")

_PLAIN_MAPPERS = ("digital_constellation_encoder_bc", "digital_chunks_to_symbols_xx")
_MODULATOR = "digital_constellation_modulator"


def _grouped(text: str) -> str:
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


def _python(kind: str, text: str, ids: Container[str]) -> str:
    text = text.strip()
    if not text:
        return "[]" if kind == "patterns" else "None"
    if kind == "octal":
        return _grouped(_octal(text))
    if kind == "patterns" and text not in ids:
        items = re.fullmatch(r"\[?([^][()]*)\]?", text)
        if items:
            each = [_python("pattern", item, ids) for item in items[1].split(",") if item.strip()]
            return f"[{', '.join(each)}]"
    if kind == "format" and re.fullmatch(r"\[?[\w ./-]+(,[\w ./-]+)+\]?", text):
        return f"[{', '.join(_python(kind, item, ids) for item in text.strip('[]').split(','))}]"
    if kind == "pattern" and re.fullmatch(r"[\d ]+", text):
        return repr(text)
    maker, names = _BY_NAME.get("code" if kind == "pattern" else kind, ("", tuple))
    if text not in ids and text.lower() in names():
        return f"convcode.{maker}({text!r})"
    return _grouped(
        _MAKERS.sub(lambda name: name[0] if name[0] in ids else f"convcode.{name[0]}", text)
    )


def _feeders(block: Any) -> list[Any]:
    """The blocks whose streams enter this one, through any Virtual Sink and Source."""
    if block.key == "virtual_source":
        sinks = (each for each in block.parent.get_enabled_blocks() if each.key == "virtual_sink")
        return [
            each for sink in sinks if sink.stream_id == block.stream_id for each in _feeders(sink)
        ]
    ports = (port for port in block.sinks if port.domain != "message")
    direct = [link.source_block for port in ports for link in port.connections(enabled=True)]
    return [
        each
        for feeder in direct
        for each in (_feeders(feeder) if feeder.key == "virtual_source" else [feeder])
    ]


def _upstream(block: Any) -> Iterator[Any]:
    """The nearest first."""
    found = [block]
    for each in found:
        yield each
        found += [feeder for feeder in _feeders(each) if feeder not in found]


def _setting(block: Any, key: str) -> Any:
    return block.parent.evaluate(block.params[key].get_value() or "None")


def _gives_single_bits(block: Any) -> bool:
    if block.key not in ("convcode_encoder", "convcode_turbo_encoder") or block.get_bypassed():
        return False
    packed_coded = _setting(block, "packed_coded")
    return not (_setting(block, "packed") if packed_coded is None else packed_coded)


def _map_is_applied(demapper: Any) -> bool:
    """Whether the transmitter in this flowgraph uses the symbol map. Raises if it cannot work."""
    keys = (*_PLAIN_MAPPERS, _MODULATOR)
    mapper = next((block for block in _upstream(demapper) if block.key in keys), None)
    if mapper is None:
        return True
    feeders = _feeders(mapper)
    takes_single_bits = any(map(_gives_single_bits, feeders))
    if mapper.key == _MODULATOR:
        if _setting(mapper, "differential"):
            raise ValueError(
                "turn off Differential Encoding in the Constellation Modulator, as soft values "
                "cannot undo it"
            )
        if takes_single_bits:
            raise ValueError("put Pack K Bits with K=8 before the Constellation Modulator")
        return True
    bits = llr_demapper(_setting(demapper, "constellation")).bits_per_symbol()
    if takes_single_bits and bits > 1:
        raise ValueError(f"put Pack K Bits with K={bits} before the {mapper.label}")
    return any(feeder.key == "digital_map_bb" for feeder in feeders)


def _block_being_checked() -> Any:
    """GRC gives a check only the values of the fields, so the block comes from its callers."""
    frame = inspect.currentframe()
    while frame and getattr(frame.f_locals.get("self"), "parent_block", None) is None:
        frame = frame.f_back
    return frame and frame.f_locals["self"].parent_block


def source(kind: str, field: Any) -> str:
    """The Python for a field of a template."""
    typed = field._param.get_value()
    if kind == "symbol_map":
        return str(_map_is_applied(field._param.parent_block) if typed == "auto" else typed)
    if kind in ("value", "flag"):
        return _grouped(typed.strip()) or "None"
    is_string = isinstance(field(), str) and field() != typed  # quoted, or a variable's
    if is_string and kind in _BY_NAME:
        return f"convcode.{_BY_NAME[kind][0]}({typed})"
    if is_string and kind == "pattern" and field().lower() in presets(aliases=True):
        return f"convcode.preset({typed})"
    if is_string and kind == "pattern":
        return str(typed)
    ids = {block.name for block in field._param.parent_flowgraph.blocks}
    return _python(kind, field() if is_string else typed, ids)


def _value(kind: str, given: Any, scope: dict[str, Any]) -> Any:
    if kind == "symbol_map" and given == "auto":
        block = _block_being_checked()
        return block is None or _map_is_applied(block)
    if kind in ("literal", "symbol_map"):
        return ast.literal_eval(given)
    if kind not in (*_BY_NAME, "pattern", "patterns", "octal"):
        return str(given) if kind == "choice" else given
    try:
        return eval(_python(kind, given, scope), dict(scope))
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
