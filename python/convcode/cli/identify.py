# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode identify``."""

from __future__ import annotations

import argparse
import dataclasses
import json
import math
import shlex
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

from .._identify.identification import identify_pieces
from .._identify.results import CodeMatch, FormatMatch, Identification
from .._recordings.levels import Soft
from .._recordings.reading import add_recording_options, given_recording_options, open_recording
from ._code_options import options_for
from .info import definition

MOST_SYMBOLS = 1 << 26
ALTERNATIVES_SHOWN = 5


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "identify",
        help="say which code a recording holds",
        description="Says which code or frame format a recording holds: a preset, a common variant "
        "of one, or a code that it works out from the symbols. The exit status is 1 if none fits.",
    )
    add_recording_options(parser)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.set_defaults(run=_run)


def none_fits(found: Identification) -> str:
    main = found.simple[0] if found.simple and found.simple[0].share > 0.9 else None
    if main and main.kind not in ("constant", "preamble"):
        return f"none fits: the recording shows no code, only {main.description}"
    if found.busy_symbols < 128:
        return "none fits: the recording is too short, silent, or an idle pattern throughout"
    return (
        "none fits: the recording holds another code, is too noisy, is scrambled or interleaved "
        "after the encoder, or has more than one value per symbol"
    )


def _beginning(pieces: Iterator[Soft]) -> Iterator[Soft]:
    count = 0
    while count < MOST_SYMBOLS and (piece := next(pieces, None)) is not None:
        count += piece.size
        yield piece


def _description(match: CodeMatch, reading: list[str]) -> dict[str, Any]:
    """``reading`` holds the options with which the recording was read."""
    code = match.code
    naming = f"-c {match.presets[0]}" if match.presets else options_for(code)
    return {
        "presets": match.presets,
        "description": match.description,
        "constraint_length": code.constraint_length,
        "generators": definition(code)["generators"],
        "invert": code.invert,
        "puncture": code.puncture,
        "options": " ".join([naming, *reading]),
        "evidence_bits": round(match.evidence_bits),
        "symbols": match.symbols,
        "channel_ber": match.channel_ber,
        "alignment": match.alignment,
        "recovered": match.is_recovered,
    }


def _framing(match: FormatMatch, reading: list[str]) -> dict[str, Any]:
    if match.is_qpsk:
        reading = list(dict.fromkeys([*reading, "--modulation qpsk"]))
    return {
        "name": match.name,
        "options": " ".join(["--format", shlex.quote(match.name), *reading]),
        "frames": match.frames,
        "channel_ber": match.channel_ber,
    }


def _as_json(found: Identification, reading: list[str]) -> dict[str, Any]:
    return {
        "confidence": found.confidence,
        "matches": [_description(match, reading) for match in found.matches],
        "format": found.format and _framing(found.format, reading),
        "share": found.share,
        "simple": [dataclasses.asdict(each) for each in found.simple],
        "unknowns": found.unknowns,
    }


def _code_rows(found: Identification, reading: list[str]) -> list[tuple[str, str]]:
    best, *others = found.matches
    percent = math.floor(1000 * found.confidence) / 10
    return [
        ("code", best.description),
        ("definition", repr(best.code)),
        ("confidence", "over 99.9%" if percent >= 99.9 else f"{percent}%"),
        ("evidence", f"{best.evidence_bits:.0f} bits, from {best.symbols} symbols"),
        ("channel BER", f"{best.channel_ber:.2g} in those symbols"),
        ("alignment", str(best.alignment)),
        ("explains", f"{found.share:.0%} of the recording"),
        *(
            ("fits as well", repr(other.code) if other.is_recovered else other.description)
            for other in others[:ALTERNATIVES_SHOWN]
        ),
        *(("cannot show", unknown) for unknown in found.unknowns),
        ("decode with", _description(best, reading)["options"]),
    ]


def _rows(found: Identification, reading: list[str]) -> Iterator[tuple[str, str]]:
    if match := found.format:
        yield (
            "format",
            f"{match.name}{' on QPSK' * match.is_qpsk}; frames that pass its check: {match.frames}",
        )
    if found.matches:
        if match:
            yield "frames with", _framing(match, reading)["options"]
        yield from _code_rows(found, reading)
    elif match:
        yield "channel BER", f"{match.channel_ber:.2g} in those frames"
        yield "explains", f"{found.share:.0%} of the part searched"
        yield "decode with", _framing(match, reading)["options"]
    else:
        for each in found.simple[:ALTERNATIVES_SHOWN]:
            yield f"{each.share:.0%} of it", each.description


def _run(arguments: argparse.Namespace) -> int:
    with ExitStack() as stack:
        recording = open_recording(arguments, stack)
        found = identify_pieces(_beginning(recording.pieces), recording.is_qpsk)
    reading = given_recording_options(arguments)
    if arguments.json:
        print(json.dumps(_as_json(found, reading), indent=1))
    else:
        lines = [f"{label:14}{value}" for label, value in _rows(found, reading)]
        print("\n".join(lines if found.code else [none_fits(found), *lines]))
    return 0 if found.code else 1
