# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode identify``."""

from __future__ import annotations

import argparse
import json
import math
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

from .._identify.candidates import Candidate
from .._identify.identification import Match, Verdict, identify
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
        description="Says which preset, or which common variant of one, a recording holds. "
        "The exit status is 1 if none fits.",
    )
    add_recording_options(parser)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.set_defaults(run=_run)


def none_fits(verdict: Verdict) -> str:
    if verdict.busy_symbols < 128:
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


def _options(candidate: Candidate) -> str:
    return options_for(candidate.code) if candidate.changes else f"-c {candidate.names[0]}"


def _description(match: Match, reading: list[str]) -> dict[str, Any]:
    """``reading`` holds the options with which the recording was read."""
    candidate, code = match.candidate, match.candidate.code
    return {
        "presets": [] if candidate.changes else candidate.names,
        "description": f"{candidate}, with {match.turn}" if match.turn else str(candidate),
        "constraint_length": code.constraint_length,
        "generators": definition(code)["generators"],
        "invert": code.invert,
        "puncture": code.puncture,
        "options": " ".join([_options(candidate), *reading]),
        "evidence_bits": round(match.fit.evidence),
        "symbols": match.fit.symbols,
        "channel_ber": match.fit.errors / match.fit.symbols,
    }


def _report(verdict: Verdict, matches: list[dict[str, Any]]) -> str:
    best, *others = matches
    percent = math.floor(1000 * verdict.confidence) / 10
    rows = [
        ("code", best["description"]),
        ("definition", repr(verdict.matches[0].candidate.code)),
        ("confidence", "over 99.9%" if percent >= 99.9 else f"{percent}%"),
        ("evidence", f"{best['evidence_bits']} bits, from {best['symbols']} symbols"),
        ("channel BER", f"{best['channel_ber']:.2g} in those symbols"),
        *(("fits as well", other["description"]) for other in others[:ALTERNATIVES_SHOWN]),
        ("decode with", best["options"]),
    ]
    return "\n".join(f"{label:14}{value}" for label, value in rows)


def _run(arguments: argparse.Namespace) -> int:
    with ExitStack() as stack:
        recording = open_recording(arguments, stack)
        verdict = identify(_beginning(recording.pieces), recording.is_qpsk)
    matches = [_description(match, given_recording_options(arguments)) for match in verdict.matches]
    if arguments.json:
        print(json.dumps({"confidence": verdict.confidence, "matches": matches}, indent=1))
    else:
        print(_report(verdict, matches) if verdict.matches else none_fits(verdict))
    return 0 if verdict.matches else 1
