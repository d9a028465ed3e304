# SPDX-License-Identifier: GPL-3.0-or-later
"""What ``--format`` does in ``convcode encode``, ``decode`` and ``ber``."""

from __future__ import annotations

import argparse
import collections
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np

from .. import _native
from .._base.arrays import Bits
from .._codes.format_text import parse_format
from .._codes.frame_format import FrameFormat, format_core_of
from .._codes.modulation import Modulation
from .._link.frames import Frame, receive_frames
from .._link.modem import receive_pieces, transmit_pieces
from .._recordings import framed
from .._recordings.reading import Recording
from .._recordings.source import tell
from .._recordings.streams import NothingDecoded
from .._recordings.writing import BitWriter
from ._code_options import code_from, names_a_code, turbo_from
from ._sample_options import in_options, modulation_from, sample_rate_from, signal_of


def add_format_option(group: Any) -> None:
    group.add_argument(
        "--format",
        help='frames with a marker and a check: a preset and any changes, as in "ccsds, nrzm=True"',
    )


def add_deframer_options(group: Any) -> None:
    group.add_argument(
        "--effort", type=float, help="with --format: 0 to 16, the work for weak frames (default: 1)"
    )
    group.add_argument(
        "--keep-failed", action="store_true", help="with --format and JSON: write failed frames too"
    )


def format_from(arguments: argparse.Namespace) -> FrameFormat | None:
    """The other options that describe a link change the format."""
    given = vars(arguments)
    if arguments.format is None:
        if given.get("effort") is not None or given.get("keep_failed"):
            raise ValueError("--effort and --keep-failed need --format")
        if given.get("payload_type") == "json":
            raise ValueError("the payload type json is for frames; give --format")
        if given.get("symbol_rate") is not None:
            raise ValueError("samples need frames with a marker; give --format, such as packet")
        return None
    if any(given.get(name) for name in ("no_sync", "puncturings", "drop_unlocked", "uncoded")):
        raise ValueError("--format finds its own frames, and names the whole link")
    changes = {
        name: given[name] for name in ("frame_bits", "nrzm", "termination") if given.get(name)
    }
    if arguments.turbo:
        changes |= {"code": turbo_from(arguments), "frame_bits": None}
    elif names_a_code(arguments):
        changes["code"] = code_from(arguments)
    elif arguments.puncture or arguments.invert or arguments.feedback:
        raise ValueError("--puncture, --invert and --feedback need a code, as in -c ccsds")
    return parse_format(arguments.format).replace(**changes)


def encoded_frames(
    arguments: argparse.Namespace, link: FrameFormat, stack: ExitStack
) -> Iterator[Bits]:
    sender = _native.FrameSender(format_core_of(link), False)
    for payload in _payloads(arguments, link, stack):
        yield sender.send([payload], False)
    yield sender.send([], True)


def _payloads(
    arguments: argparse.Namespace, link: FrameFormat, stack: ExitStack
) -> Iterator[bytes]:
    file_type = framed.frame_type(arguments.payload_type, arguments.file)
    return framed.read_payloads(arguments.file, file_type, link, stack)


def modulate_into(
    out: BitWriter,
    arguments: argparse.Namespace,
    link: FrameFormat,
    air: Modulation,
    stack: ExitStack,
) -> None:
    for samples in transmit_pieces(
        link,
        air,
        (("", payload) for payload in _payloads(arguments, link, stack)),
        sample_rate=sample_rate_from(arguments),
        carrier=arguments.carrier or 0,
        audio=not out.is_complex,
    ):
        out.write_samples(samples)


def frames_in(
    recording: Recording,
    arguments: argparse.Namespace,
    link: FrameFormat,
    warn: Callable[[str], None],
) -> Iterator[Frame]:
    effort = 1 if arguments.effort is None else arguments.effort
    if air := modulation_from(arguments):
        return receive_pieces(
            link,
            air,
            recording.pieces,
            lambda cause: warn(in_options(cause)),
            sample_rate=sample_rate_from(arguments, recording.sample_rate),
            carrier=arguments.carrier or 0,
            audio=recording.is_audio,
            max_offset=arguments.max_offset,
            effort=effort,
        )
    pieces = (np.asarray(piece, np.float32) for piece in recording.pieces)
    return receive_frames(link, pieces, "float", warn, effort=effort, qpsk=recording.is_qpsk)


def deframe_into(
    out: BitWriter,
    arguments: argparse.Namespace,
    link: FrameFormat,
    file_type: str,
    recording: Recording,
) -> str:
    """Writes a record for each frame as it is found, and returns a summary."""
    if arguments.keep_failed and file_type != "json":
        raise ValueError("only JSON can mark a frame as failed; add -p json")
    methods: collections.Counter[str] = collections.Counter()
    causes: list[str] = []

    def warn(cause: str) -> None:
        causes.append(cause)
        tell(cause)

    signal = ""
    for frame in frames_in(recording, arguments, link, warn):
        methods[frame.method] += 1
        if frame.ok and frame.snr_db is not None:
            signal = f"; the last had {signal_of(frame)}"
        if frame.ok or arguments.keep_failed:
            out.write(np.unpackbits(np.frombuffer(framed.as_record(frame, file_type), np.uint8)))
    failed = methods.pop("failed", 0)
    if not out.count:
        advice = "" if recording.is_qpsk or causes else "; for QPSK, give --modulation qpsk"
        if failed and not causes:
            advice = "; check the format's length, scrambler and check"
        raise NothingDecoded(
            f"saw {failed} frames, but none passed{advice}"
            if failed
            else f"found no frame of this format{advice}"
        )
    ways = ", ".join(f"{count} {method}" for method, count in methods.most_common())
    return f"decoded {methods.total()} frames ({ways or 'none'}), and {failed} failed{signal}"
