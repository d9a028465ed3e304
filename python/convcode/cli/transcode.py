# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode decode`` and ``convcode encode``."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base.parsing import integer
from .._coders.encoding import encode
from .._coders.sequential import fano
from .._coders.viterbi import viterbi
from .._codes.code import Code, core_of, presets
from .._identify.identification import identify
from .._recordings import sniffing
from .._recordings.reading import (
    Recording,
    add_recording_options,
    open_recording,
    read_payload,
    tell,
)
from .._recordings.streams import NothingDecoded, decode_stream
from .._recordings.writing import BitWriter, writing
from ._code_options import add_code_options, code_from, names_a_code
from .identify import none_fits

PAYLOAD_TYPES = ["packed", "bits", "text", "npy"]
TERMINATIONS = ["streaming", "terminated", "truncated", "tail-biting"]
MOST_FRAME_BITS = 1 << 24
SYMBOLS_TO_IDENTIFY = 1 << 22


def add_commands(commands: Any) -> None:
    decoder = commands.add_parser(
        "decode",
        help="decode a recording",
        description="Decodes a recording, finding its alignment and following slips. Without "
        "--code it identifies the code first. The exit status is 1 if it finds no signal.",
    )
    add_recording_options(decoder)
    group = _add_shared_options(decoder)
    group.add_argument(
        "--no-sync", action="store_true", help="the stream starts at the first symbol"
    )
    group.add_argument(
        "--puncturings", metavar="LIST", help="presets or patterns that may be on the air: 11,1101"
    )
    group.add_argument("--drop-unlocked", action="store_true", help="write nothing without a lock")
    decoder.add_argument("--threads", type=int, default=1)
    decoder.add_argument("-v", "--verbose", action="store_true", help="list each lock and loss")
    decoder.set_defaults(run=_decode)

    encoder = commands.add_parser(
        "encode", help="encode a file", description="Encodes a file into one value per symbol."
    )
    encoder.add_argument("file", metavar="FILE", help="the payload; - is a pipe")
    encoder.add_argument(
        "-t",
        "--type",
        choices=sniffing.FILE_TYPES,
        metavar="TYPE",
        help=f"of the output: {', '.join(sniffing.FILE_TYPES)} (default: by name, or float32)",
    )
    encoder.add_argument(
        "--modulation",
        choices=["bpsk", "qpsk"],
        default="qpsk",
        help="of complex64 (default: qpsk)",
    )
    _add_shared_options(encoder)
    encoder.set_defaults(run=_encode)


def _add_shared_options(parser: argparse.ArgumentParser) -> Any:
    parser.add_argument("-o", "--output", default="-", help="default: the standard output")
    parser.add_argument(
        "-p",
        "--payload-type",
        choices=PAYLOAD_TYPES,
        help="bytes, a bit per byte, 0 and 1 as text, or .npy (default: packed, or npy by name)",
    )
    add_code_options(parser, positional=False)
    group = parser.add_argument_group("framing")
    group.add_argument(
        "--termination", choices=TERMINATIONS, help="default: streaming, unless there are frames"
    )
    group.add_argument(
        "--frame-bits", type=int, default=0, metavar="N", help="default: the file is one frame"
    )
    group.add_argument("--nrzm", action="store_true", help="a 1 toggles the encoder's input")
    return group


def _is_long(code: Code) -> bool:
    return code.num_states > _native.MAX_STATES


def _termination(arguments: argparse.Namespace, code: Code) -> str:
    integer("--frame-bits", arguments.frame_bits, highest=MOST_FRAME_BITS)
    if arguments.termination == "streaming" and arguments.frame_bits:
        raise ValueError("a stream has no frames; leave out --frame-bits or --termination")
    if arguments.termination or not (arguments.frame_bits or _is_long(code)):
        return arguments.termination or "streaming"
    named = presets(aliases=True).get(" ".join(arguments.code).strip().lower())
    return named.termination if named and named.termination != "streaming" else "terminated"


def _payload_type(arguments: argparse.Namespace, path: str) -> str:
    return arguments.payload_type or ("npy" if path.lower().endswith(".npy") else "packed")


def _is_terminal(path: str) -> bool:
    return path == "-" and sys.stdout.isatty()


def _batches(
    pieces: Iterable[npt.NDArray[Any]], size: int, most: int
) -> Iterator[npt.NDArray[Any]]:
    """Rows of ``size`` items and at last, in one dimension, what is left. 0 means one frame."""
    held: list[npt.NDArray[Any]] = []
    count = 0
    for piece in pieces:
        held.append(piece)
        count += piece.size
        if size and count >= size:
            whole, rest = np.split(np.concatenate(held), [count // size * size])
            held, count = [rest], rest.size
            yield whole.reshape(-1, size)
        elif count > most:
            raise ValueError("the file is longer than a frame can be, 2^24 bits; give --frame-bits")
    if count:
        yield np.concatenate(held)


def _encode(arguments: argparse.Namespace) -> int:
    code = code_from(arguments)
    termination = _termination(arguments, code)
    _require_bits(code)
    file_type = arguments.type or sniffing.type_from_name(arguments.output)
    file_type = file_type or ("text" if _is_terminal(arguments.output) else "float32")
    qpsk = arguments.modulation == "qpsk"
    with ExitStack() as stack:
        pieces = read_payload(arguments.file, _payload_type(arguments, arguments.file), stack)
        out = stack.enter_context(writing(arguments.output, file_type, arguments.file, qpsk))
        if termination == "streaming":
            coder = _native.StreamEncoder(
                core_of(code), _native.EncoderOptions({"nrzm": arguments.nrzm})
            )
            for piece in pieces:
                for part in np.array_split(piece, piece.size // (1 << 18) + 1):
                    out.write(coder.stream(part, False, False)[0])
            out.write(coder.stream(np.empty(0, np.uint8), True, False)[0])
            return 0
        code.coded_length(arguments.frame_bits, termination=termination)
        for frames in _batches(pieces, arguments.frame_bits, MOST_FRAME_BITS):
            out.write(encode(code, frames, termination=termination, nrzm=arguments.nrzm))
    return 0


def _require_bits(code: Code) -> None:
    if not core_of(code).input_symbols == 2**code.inputs:
        raise ValueError(
            "this machine's input symbols are not bits, so files cannot be its payload"
        )


def _decode(arguments: argparse.Namespace) -> int:
    named = code_from(arguments) if names_a_code(arguments) else None
    if not named and (arguments.puncture or arguments.invert or arguments.feedback):
        raise ValueError("--puncture, --invert and --feedback need a code, as in -c ccsds")
    payload_type = _payload_type(arguments, arguments.output)
    if not arguments.payload_type and _is_terminal(arguments.output):
        payload_type = "text"
    try:
        with ExitStack() as stack:
            recording = open_recording(arguments, stack)
            out = stack.enter_context(writing(arguments.output, payload_type, arguments.file))
            code = named or _identified(recording)
            _require_bits(code)
            termination = _termination(arguments, code)
            locks = termination == "streaming" and not arguments.no_sync
            if not locks and (arguments.puncturings or arguments.drop_unlocked):
                raise ValueError("--puncturings and --drop-unlocked are for a stream with sync")
            if termination == "streaming":
                summary = decode_stream(arguments, code, recording, out)
            else:
                summary = _decode_frames(arguments, code, termination, recording, out)
    except NothingDecoded as reason:
        tell(str(reason))
        return 1
    filled = payload_type == "packed" and out.count % 8 != 0
    tell(f"decoded {out.count} bits{', and filled the last byte with zeros' * filled}{summary}")
    return 0


def _identified(recording: Recording) -> Code:
    # A pipe may be live, so a short beginning is tried before a long one.
    for count in (SYMBOLS_TO_IDENTIFY >> 7, SYMBOLS_TO_IDENTIFY):
        beginning = recording.peek(count)
        verdict = identify([beginning], recording.is_qpsk)
        if verdict.matches:
            tell(f"identified {verdict.matches[0].candidate}")
            if len(verdict.matches) > 1:
                tell("other codes fit as well and give other bits; convcode identify lists them")
            return verdict.matches[0].candidate.code
        if beginning.size < count:
            break
    raise NothingDecoded(f"{none_fits(verdict)}; name the code with --code")


def _decode_frames(
    arguments: argparse.Namespace,
    code: Code,
    termination: str,
    recording: Recording,
    out: BitWriter,
) -> str:
    frame_bits = arguments.frame_bits
    size = code.coded_length(frame_bits, termination=termination) if frame_bits else 0
    options = {"termination": termination, "nrzm": arguments.nrzm, "threads": arguments.threads}
    padding = recording.padding
    total = failed = 0
    for frames in _batches(recording.pieces, size, (MOST_FRAME_BITS + 64) * code.outputs):
        if frames.ndim == 2:
            options["frame_bits"] = frame_bits
        elif total and frames.size <= padding:
            break
        else:
            options["frame_bits"] = _last_frame_bits(
                code, termination, frames.size, padding, total * frame_bits, size
            )
            length = code.coded_length(options["frame_bits"], termination=termination)
            frames = frames[np.newaxis, :length]
        total += len(frames)
        if _is_long(code):
            result = fano(code, frames, estimate_scale=True, **options)
            failed += np.count_nonzero(~result.ok)
            out.write(result.bits[result.ok])
        else:
            out.write(viterbi(code, frames, **options))
    if failed == total:
        raise NothingDecoded("the Fano decoder gave up on every frame; check the code and framing")
    return f" in {total} {termination} frame{'s' * (total > 1)}" + f"; gave up on {failed}" * (
        failed > 0
    )


def _last_frame_bits(
    code: Code, termination: str, symbols: int, padding: int, bits_before: int, size: int
) -> int:
    """The payload of a last, short frame. Given a choice, the file ends in a whole byte."""
    coder = code._frame_encoder(termination)
    reach = code.outputs * len(code.puncture or "1") + 16
    about = int(symbols * code.rate / code.inputs) - (
        termination == "terminated" and core_of(code).tail_steps
    )
    lengths = (steps * code.inputs for steps in range(max(about - reach, 1), about + reach))
    fitting = [bits for bits in lengths if 0 <= symbols - coder.output_items(bits) <= padding]
    whole = [bits for bits in fitting if (bits_before + bits) % 8 == 0]
    if whole or (fitting and not size):
        return (whole or fitting)[-1]
    if size:
        raise ValueError(
            f"the file is cut off: it ends {symbols} symbols into a frame of {size}; check "
            "--frame-bits and --termination"
        )
    raise ValueError(f"no {termination} frame of this code has {symbols} symbols; is it cut off?")
