# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode decode`` and ``convcode encode``."""

from __future__ import annotations

import argparse
import shlex
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import PurePath
from threading import Event
from typing import Any

import numpy as np

from .._base.arrays import Bits
from .._base.parsing import integer
from .._coders.encoding import encode, stream_encoder
from .._codes.code import Code, core_of, presets
from .._codes.modulation import Modulation
from .._codes.turbo_code import TurboCode
from .._identify.identification import identify_pieces
from .._identify.results import Identification
from .._recordings import framed, sniffing
from .._recordings.fit import Outcome
from .._recordings.frames import MOST_FRAME_BITS, batches, decode_frames, is_long
from .._recordings.reading import (
    Recording,
    add_recording_options,
    open_recording,
    open_samples,
    read_payload,
)
from .._recordings.source import is_live, tell
from .._recordings.streams import NothingDecoded, decode_stream
from .._recordings.writing import BitWriter, writing
from ._code_options import add_code_options, add_turbo_option, code_from, names_a_code, turbo_from
from ._frame_options import (
    add_deframer_options,
    add_format_option,
    deframe_into,
    encoded_frames,
    format_from,
    modulate_into,
)
from ._sample_options import add_sample_options, modulation_from, sample_rate_from, type_of_samples
from ._signals import INTERRUPTED, stopping
from .identify import none_fits

PAYLOAD_TYPES = ["packed", "bits", "text", "npy", "hex"]
TERMINATIONS = ["streaming", "terminated", "truncated", "tail-biting"]
SYMBOLS_TO_IDENTIFY = 1 << 22


def add_commands(commands: Any) -> None:
    decoder = commands.add_parser(
        "decode",
        help="decode a recording",
        description="Decodes a recording, finding its alignment and following slips. Without "
        "--code it identifies the code first. The exit status is 1 if it finds no signal.",
    )
    add_recording_options(decoder, Modulation.names())
    group = _add_shared_options(decoder)
    group.add_argument(
        "--no-sync", action="store_true", help="the stream starts at the first symbol"
    )
    group.add_argument(
        "--puncturings", metavar="LIST", help="presets or patterns that may be on the air: 11,1101"
    )
    group.add_argument("--drop-unlocked", action="store_true", help="write nothing without a lock")
    add_deframer_options(group)
    add_sample_options(decoder, True, "With --symbol-rate, FILE holds IQ or audio samples.")
    decoder.add_argument(
        "--iterations", type=int, default=6, metavar="N", help="of a turbo decoder (default: 6)"
    )
    decoder.add_argument("--threads", type=int, default=1)
    decoder.add_argument("-v", "--verbose", action="store_true", help="list each lock and loss")
    decoder.set_defaults(run=_decode)

    encoder = commands.add_parser(
        "encode",
        help="encode a file",
        description="Encodes a file into one value per symbol, or into samples.",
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
        type=str.lower,
        choices=Modulation.names(),
        default="qpsk",
        help="of samples, and of the complex types (default: qpsk)",
    )
    _add_shared_options(encoder)
    add_sample_options(encoder, False, "With --symbol-rate, it writes IQ, or audio in a real type.")
    encoder.set_defaults(run=_encode)


def _add_shared_options(parser: argparse.ArgumentParser) -> Any:
    parser.add_argument("-o", "--output", default="-", help="default: the standard output")
    parser.add_argument(
        "-p",
        "--payload-type",
        choices=[*PAYLOAD_TYPES, "json"],
        help="bytes, a bit per byte, 0 and 1 as text, .npy, hex, or with --format JSON "
        "(default: packed, or by name)",
    )
    add_turbo_option(add_code_options(parser, positional=False))
    group = parser.add_argument_group("framing")
    add_format_option(group)
    group.add_argument(
        "--termination", choices=TERMINATIONS, help="default: streaming, unless there are frames"
    )
    group.add_argument(
        "--frame-bits", type=int, default=0, metavar="N", help="default: the file is one frame"
    )
    group.add_argument("--nrzm", action="store_true", help="a 1 toggles the encoder's input")
    return group


def _named_code(arguments: argparse.Namespace) -> Code | TurboCode | None:
    if arguments.turbo:
        if names_a_code(arguments) or arguments.invert or arguments.feedback or arguments.nrzm:
            raise ValueError("--turbo names the whole code; leave out -c, -K, --invert and --nrzm")
        if arguments.termination:
            raise ValueError("a turbo code has its own termination; leave out --termination")
        return turbo_from(arguments)
    if names_a_code(arguments):
        return code_from(arguments)
    if arguments.puncture or arguments.invert or arguments.feedback:
        raise ValueError("--puncture, --invert and --feedback need a code, as in -c ccsds")
    return None


def _usual_termination(name: str) -> str:
    named = presets(aliases=True).get(name.strip().lower())
    return named.termination if named else "streaming"


def _termination(arguments: argparse.Namespace, code: Code | TurboCode) -> str:
    if isinstance(code, TurboCode):
        return "terminated"
    if core_of(code).input_symbols != 2**code.inputs:
        raise ValueError(
            "this machine's input symbols are not bits, so files cannot be its payload"
        )
    integer("--frame-bits", arguments.frame_bits, highest=MOST_FRAME_BITS)
    if arguments.termination == "streaming" and arguments.frame_bits:
        raise ValueError("a stream has no frames; leave out --frame-bits or --termination")
    if arguments.termination or not (arguments.frame_bits or is_long(code)):
        return arguments.termination or "streaming"
    return _usual_termination(" ".join(arguments.code)).replace("streaming", "terminated")


def _is_terminal(path: str) -> bool:
    return path == "-" and sys.stdout.isatty()


def _encode(arguments: argparse.Namespace) -> int:
    link, air = format_from(arguments), modulation_from(arguments)
    if not link:
        code = _named_code(arguments) or code_from(arguments)
        termination = _termination(arguments, code)
    path = arguments.output
    if (suffix := PurePath(path).suffix.lower()) in (
        ".xz",
        ".bz2",
        ".zst",
        ".zip",
        ".npz",
        ".flac",
    ):
        raise ValueError(f"encode cannot write {suffix} files; name a .gz, .npy or .wav file")
    is_wav = path.removesuffix(".gz").lower().endswith(".wav")
    usual = "text" if _is_terminal(path) else "int16" if is_wav else "float32"
    file_type = arguments.type or sniffing.type_from_name(path) or usual
    is_npy = arguments.file.lower().endswith(".npy")
    qpsk = arguments.modulation == "qpsk"
    with stopping(), ExitStack() as stack:
        if link and air:
            rate, file_type = sample_rate_from(arguments), type_of_samples(arguments, path, air)
            output = writing(path, file_type, [arguments.file], by_name=True, sample_rate=rate)
            modulate_into(stack.enter_context(output), arguments, link, air, stack)
            return 0
        if link:
            sent = encoded_frames(arguments, link, stack)
        else:
            payload_type = arguments.payload_type or ("npy" if is_npy else "packed")
            pieces = read_payload(arguments.file, payload_type, stack)
            sent = _encoded(arguments, code, termination, pieces)
        out = stack.enter_context(writing(path, file_type, [arguments.file], qpsk, by_name=True))
        for coded in sent:
            out.write(coded)
    return 0


def _encoded(
    arguments: argparse.Namespace, code: Code | TurboCode, termination: str, pieces: Iterator[Bits]
) -> Iterator[Bits]:
    if termination == "streaming":
        assert isinstance(code, Code)  # no other kind streams
        coder = stream_encoder(code, arguments.nrzm)
        for piece in pieces:
            for part in np.array_split(piece, piece.size // (1 << 18) + 1):
                yield coder.stream(part, False, False)[0]
        yield coder.stream(np.empty(0, np.uint8), True, False)[0]
        return
    code.coded_length(arguments.frame_bits, termination=termination)
    for frames in batches(pieces, arguments.frame_bits, MOST_FRAME_BITS):
        if isinstance(code, TurboCode) and frames.ndim == 1:
            tell(f"filled the last frame with {code.frame_bits - frames.size} zeros")
            frames = np.pad(frames, (0, code.frame_bits - frames.size))
        yield encode(code, frames, termination=termination, nrzm=arguments.nrzm)


def _type_of_output(arguments: argparse.Namespace) -> str:
    path = arguments.output
    named = None if path.endswith(".gz") else sniffing.type_from_name(path)
    if arguments.payload_type or named not in PAYLOAD_TYPES:
        return arguments.payload_type or ("text" if _is_terminal(path) else "packed")
    if named not in ("packed", "npy"):
        tell(f"writing the type {named}, as the name says; -p packed writes the payload's bytes")
    return str(named)


def _decode(arguments: argparse.Namespace) -> int:
    link = format_from(arguments)
    code = None if link else _named_code(arguments)
    # A live source is decoded up to the signal. A file can be read again, so it is left at once.
    stop = Event() if is_live(arguments.file) else None
    outcome = None
    try:
        with stopping(stop), ExitStack() as stack:
            opener = open_samples if modulation_from(arguments) else open_recording
            recording = opener(arguments, stack, stop)
            name = " ".join(arguments.code).strip()
            if not (link or code):
                found = _identified(recording)
                if found.matches:
                    code, name = found.matches[0].code, "".join(found.matches[0].presets[:1])
                elif found.format:
                    arguments.format = found.format.name
                    recording.is_qpsk |= found.format.is_qpsk
                    link = format_from(arguments)
            file_type = "packed" if link else _type_of_output(arguments)
            out = stack.enter_context(writing(arguments.output, file_type, recording.files))
            try:
                if link:
                    usual = "hex" if _is_terminal(arguments.output) else "packed"
                    records = framed.frame_type(arguments.payload_type, arguments.output, usual)
                    outcome = Outcome(deframe_into(out, arguments, link, records, recording))
                elif code:
                    outcome = _decode_into(out, arguments, code, name, recording)
            except KeyboardInterrupt:
                if not out.count:
                    raise
            except ValueError as fault:  # such as a pipe that ends inside a frame
                if not (stop and out.count):
                    raise
                recording.fault = fault
            out.output.is_partial = outcome is None or recording.was_cut_short
    except NothingDecoded as reason:
        if recording.fault:
            raise recording.fault from None
        tell(str(reason))
        return INTERRUPTED if stop and stop.is_set() else 1
    except ValueError:
        if stop and stop.is_set():  # before there was enough to read
            return INTERRUPTED
        raise
    filled = ", and filled the last byte with zeros" * (out.writes_bytes and out.count % 8 != 0)
    summary, warning, status = outcome or Outcome("")
    tell(summary if link and summary else f"decoded {out.count} bits{filled}{summary}")
    if warning:
        tell(warning)
    if out.output.is_partial:
        kept = out.output.kept_as or "the output"
        tell(f"{recording.fault or 'stopped'}; what was decoded is in {kept}")
        return 2 if recording.fault else INTERRUPTED
    return status


def _decode_into(
    out: BitWriter,
    arguments: argparse.Namespace,
    code: Code | TurboCode,
    name: str,
    recording: Recording,
) -> Outcome:
    termination = _termination(arguments, code)
    locks = termination == "streaming" and not arguments.no_sync
    if not locks and (arguments.puncturings or arguments.drop_unlocked):
        raise ValueError("--puncturings and --drop-unlocked are for a stream with sync")
    if termination != "streaming" or isinstance(code, TurboCode):
        return decode_frames(arguments, code, termination, recording, out)
    usual = _usual_termination(name)
    if usual != "streaming" and not arguments.termination:
        tell(
            f"{name} is usually sent in {usual} frames, and this decodes one endless stream; give "
            "--frame-bits for frames, or --termination streaming to hide this note"
        )
    try:
        return decode_stream(
            arguments, code, recording, out, usual.replace("streaming", "terminated")
        )
    except NothingDecoded as error:
        if named := presets(aliases=True).get(name.strip().lower()):
            raise NothingDecoded(f"{error}. The preset is that of {named.source}") from None
        raise


def _identified(recording: Recording) -> Identification:
    """With a code or a format."""
    # A pipe may be live, so a short beginning is tried before a long one.
    for count in (SYMBOLS_TO_IDENTIFY >> 7, SYMBOLS_TO_IDENTIFY):
        beginning = recording.peek(count)
        found = identify_pieces([beginning], recording.is_qpsk)
        if found.matches:
            tell(f"identified {found.matches[0].description}")
            if len(found.matches) > 1:
                tell("other codes fit as well and give other bits; convcode identify lists them")
            if found.format:
                name = shlex.quote(found.format.name)
                pairs = " --modulation qpsk" * (found.format.is_qpsk and not recording.is_qpsk)
                tell(f"this decodes its stream; --format {name}{pairs} gives checked frames")
            return found
        if found.format:
            tell(f"identified the frame format {found.format.name}")
            return found
        if beginning.size < count:
            break
    raise NothingDecoded(f"{none_fits(found)}; name the code with --code")
