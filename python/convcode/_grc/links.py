# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows a link upstream from one of our blocks, to find what it sends and what does not match."""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Iterator
from typing import Any

from .._base.blocks import pattern_of
from .._link.channel import llr_demapper
from .typed import python_of, value_of

_ENCODERS = {"encoder", "pdu_encoder", "turbo_encoder", "pdu_turbo_encoder"}
_DECODERS = {
    *("viterbi_decoder", "pdu_decoder"),
    *(f"{pdu}{kind}_decoder" for pdu in ("", "pdu_") for kind in ("bcjr", "sova", "fano", "turbo")),
}
_PLAIN_MAPPERS = ("digital_constellation_encoder_bc", "digital_chunks_to_symbols_xx")
_MODULATOR = "digital_constellation_modulator"
_SHARED = {"nrzm": "NRZ-M", "termination": "Termination", "frame_bits": "Frame Bits"}


def block_being_checked() -> Any:
    """GRC gives an expression only the fields' values, so the block comes from its callers."""
    frame = inspect.currentframe()
    while frame and not getattr(frame.f_locals.get("self"), "is_block", False):
        frame = frame.f_back
    return frame and frame.f_locals["self"]


def _upstream(block: Any) -> list[Any]:
    """The blocks before the first input, the nearest first, through any Virtual Sink and Source."""
    found = [block]
    while True:
        if (last := found[-1]).key == "virtual_source":
            sinks = (
                each for each in last.parent.get_enabled_blocks() if each.key == "virtual_sink"
            )
            feeders = [sink for sink in sinks if sink.stream_id == last.stream_id]
        else:
            feeders = [
                link.source_block
                for port in last.sinks[:1]
                for link in port.connections(enabled=True)
            ]
        if not feeders or feeders[0] in found:
            return [b for b in found[1:] if not (b.get_bypassed() or b.key.startswith("virtual_"))]
        found.append(feeders[0])


def _kind(block: Any) -> str:
    """The name of our block, and nothing for any other."""
    return block.key.removeprefix("convcode_") if block.key.startswith("convcode_") else ""


def _text(block: Any, key: str) -> str:
    """What a field says without its quotes, or what the string variable that it names holds."""
    typed = str(block.params[key].get_value()).strip()
    held = block.parent.namespace.get(typed)
    return held if isinstance(held, str) else re.sub(r"^(['\"])([^'\"]*)\1$", r"\2", typed)


def _setting(block: Any, key: str, kind: str = "") -> Any:
    typed = block.params[key].get_value()
    if block.params[key].is_enum():
        return typed
    if kind:
        return value_of(kind, _text(block, key), block.parent.namespace)
    return block.parent.evaluate(typed or "None")


def _pattern(block: Any) -> str:
    """Of a puncturer or a depuncturer."""
    return pattern_of(_setting(block, "pattern", "pattern")).pattern


def _gives_single_bits(before: list[Any]) -> bool:
    """Of the first of these blocks."""
    if not before or _kind(block := before[0]) not in (
        "encoder",
        "turbo_encoder",
        "puncturer",
        "interleaver",
    ):
        return False
    if "input_type" in block.params and _setting(block, "input_type") != "hard":
        return False
    packed_coded = _setting(block, "packed_coded") if "packed_coded" in block.params else None
    return not (_setting(block, "packed") if packed_coded is None else packed_coded)


def map_is_applied(demapper: Any) -> bool:
    """Whether the transmitter in this flowgraph uses the symbol map. Raises if it cannot work."""
    path = _upstream(demapper)
    place = next((i for i, b in enumerate(path) if b.key in (*_PLAIN_MAPPERS, _MODULATOR)), None)
    if place is None:
        return True
    mapper, *before = path[place:]
    if mapper.key == _MODULATOR:
        if _setting(mapper, "differential"):
            raise ValueError(
                "turn off Differential Encoding in the Constellation Modulator, as soft values "
                "cannot undo it"
            )
        if _gives_single_bits(before):
            raise ValueError("put Pack K Bits with K=8 before the Constellation Modulator")
        return True
    bits = llr_demapper(_setting(demapper, "constellation")).bits_per_symbol()
    if _gives_single_bits(before) and bits > 1:
        raise ValueError(f"put Pack K Bits with K={bits} before the {mapper.label}")
    return any(block.key == "digital_map_bb" for block in before[:1])


def _rates(channel: Any) -> Iterator[str]:
    for block in _upstream(channel):
        kind, ids = _kind(block), block.parent.namespace
        if kind in _DECODERS or kind == "deframer":  # what it gives is payload again
            return
        if kind in _ENCODERS or kind == "framer":
            key = "format" if kind == "framer" else "code"
            yield f"{python_of(key, _text(block, key), ids)}.rate"
        elif kind == "puncturer" and (pattern := _pattern(block)):
            yield f"{len(pattern)} / {pattern.count('1')}"
        elif kind in ("interleaver", "pdu_interleaver"):
            order = _setting(block, "order", "order")
            if order.length != order.sent_length:
                yield f"{order.length} / {order.sent_length}"


def rate_upstream(channel: Any) -> str:
    """Python for the payload bits per sent bit of our blocks before a channel."""
    return " * ".join(reversed(list(_rates(channel)))) or "1.0"


def _channel_notice(channel: Any) -> str:
    given, found = _setting(channel, "rate"), channel.parent.evaluate(rate_upstream(channel))
    # Tails and stock blocks may lower the rate, and only the user knows by how much.
    if given is None or found == 1 or math.isclose(given, found, rel_tol=0.05):
        return ""
    return f"the blocks before it have the rate {found:.3g}"


def _link_to(decoder: Any) -> tuple[Any, list[Any]]:
    """Its own encoder, if that is in the flowgraph, and the blocks between them."""
    path, depth = _upstream(decoder), 0
    for place, block in enumerate(path):
        depth += (_kind(block) in _DECODERS) - (_kind(block) in _ENCODERS)
        if depth < 0:
            return block, path[:place]
    return None, []


def _decoder_notice(decoder: Any) -> str:
    encoder, between = _link_to(decoder)
    if encoder is None:
        return ""
    theirs, ours = (_setting(block, "code", "code") for block in (encoder, decoder))
    if theirs.punctured(None) != ours.punctured(None):
        return f"{encoder.name} has another Code"
    locks = "sync" in decoder.params and _setting(decoder, "sync")
    for key, label in _SHARED.items():
        values = {_setting(block, key) for block in (encoder, decoder) if key in block.params}
        # Frames that come with a length tag have 0 here.
        if len(values) > 1 and not (key == "frame_bits" and (locks or 0 in values)):
            return f"{encoder.name} has another {label}"
    sent = [theirs.puncture, *(_pattern(b) for b in between[::-1] if _kind(b) == "puncturer")]
    undone = [ours.puncture, *(_pattern(b) for b in between if _kind(b) == "depuncturer")]
    sent, undone = ([each for each in side if each and "0" in each] for side in (sent, undone))
    if sent != undone and not (locks and _setting(decoder, "puncturings", "patterns")):
        there, here = (", ".join(side) or "nothing" for side in (sent, undone))
        return f"the sender punctures {there}, but {here} is undone"
    if theirs.punctured(None).rate * math.prod(len(each) / each.count("1") for each in sent) > 1:
        return "the puncturing leaves no redundancy"
    return ""


def notice() -> str:
    """What the block that GRC is checking does not share with its link. It stops nothing."""
    block = block_being_checked()
    try:
        if _kind(block) == "llr_demapper":
            return _packing_notice(block)
        return _channel_notice(block) if _kind(block) == "awgn_channel" else _decoder_notice(block)
    except Exception:  # a field that cannot be read is red in its own block
        return ""


def _packing_notice(demapper: Any) -> str:
    """With Undo Symbol Map on Automatic, the block is red instead."""
    try:
        map_is_applied(demapper)
    except ValueError as error:
        return str(error) * (_setting(demapper, "pre_diff_code") != "auto")
    return ""
