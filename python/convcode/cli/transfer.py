# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode send`` and ``convcode receive``."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from threading import Event
from typing import Any

import numpy as np
import numpy.typing as npt
from gnuradio import gr

from .._base.parsing import integer
from .._codes.format_text import parse_format
from .._codes.frame_format import FrameFormat
from .._codes.modulation import Modulation
from .._link.modem import noise_deviation, sample_receiver
from .._recordings import sniffing
from .._recordings.reading import open_samples
from .._recordings.source import tell
from .._recordings.writing import writing
from .._transfer.assembly import USUAL_MAX_SIZE, Assembly, check_output
from .._transfer.blocks import BUFFER_ITEMS, SampleSource, file_receiver
from .._transfer.ends import SOAPY, Radio, block_for, is_live_end
from .._transfer.sending import Sending
from ._sample_options import (
    add_sample_options,
    in_options,
    modulation_from,
    sample_rate_from,
    type_of_samples,
)
from ._signals import INTERRUPTED, stopping

USUAL_SAMPLE_RATE, USUAL_SAMPLES_PER_POINT = 2e6, 4
STALL_SECONDS = 5  # without a sample, after which the other end is taken to have gone
END = "a recording, - for a pipe, a ZeroMQ address such as tcp://127.0.0.1:50321, or soapy:DRIVER"


def add_commands(commands: Any) -> None:
    sender = commands.add_parser("send", help="send a file over the air, or into a recording")
    sender.add_argument("path", metavar="FILE")
    sender.add_argument("--to", required=True, dest="file", metavar="END", help=END)
    sender.add_argument(
        "--repeat", type=int, default=1, metavar="N", help="passes; 0 is endless (default: 1)"
    )
    sender.add_argument("--mode", default="", metavar="RATE", help="1/2, 2/3, 3/4, 5/6 or 7/8")
    sender.add_argument(
        "--snr", type=float, metavar="DB", help="for trials: add noise, to this Es/N0"
    )
    _add_link_options(sender, receives=False)
    sender.set_defaults(run=_send)

    receiver = commands.add_parser(
        "receive",
        help="receive a file",
        description="Receives a file. If it stays unfinished, the exit status is 1, and what has "
        "arrived is kept in FILE.partial, from which another run goes on.",
    )
    add = receiver.add_argument
    add("--from", required=True, dest="file", metavar="END", help=END)
    add("-o", "--output", required=True, metavar="FILE")
    add("--timeout", type=float, metavar="SECONDS", help="give up after so long without a packet")
    add("--effort", type=float, default=1, help="0 to 16, the work for weak packets (default: 1)")
    add(
        "--max-size",
        type=float,
        default=USUAL_MAX_SIZE,
        metavar="BYTES",
        help="ignore larger files (default: 1 GiB)",
    )
    _add_link_options(receiver, receives=True)
    receiver.set_defaults(run=_receive, column=None, skip_bytes=None)


def _add_link_options(parser: argparse.ArgumentParser, receives: bool) -> None:
    about = "By default there are 2e6 samples a second, and 4 of them for each point."
    add = add_sample_options(parser, receives, about).add_argument
    add("--modulation", type=str.lower, choices=Modulation.names(), help="default: qpsk")
    add("--format", default="packet", help="of the frames (default: packet)")
    add("-t", "--type", choices=sniffing.FILE_TYPES, metavar="TYPE", help="of a recording")
    add = parser.add_argument_group("radio").add_argument
    add("--frequency", type=float, metavar="HZ")
    add("--gain", type=float, metavar="DB", help="default: the driver's")
    add("--antenna", help="default: the driver's")


def _link_of(
    arguments: argparse.Namespace, recorded_rate: float | None = None
) -> tuple[FrameFormat, Modulation, dict[str, Any]]:
    """Also gives the keywords that place the signal in the samples."""
    if _radio_of(arguments) != (None, None, None) and not arguments.file.startswith(SOAPY):
        raise ValueError("--frequency, --gain and --antenna are for a Soapy device")
    has_rate = arguments.sample_rate is not None or recorded_rate
    rate = sample_rate_from(arguments, recorded_rate) if has_rate else USUAL_SAMPLE_RATE
    if arguments.symbol_rate is None:
        arguments.symbol_rate = rate / USUAL_SAMPLES_PER_POINT
    air = modulation_from(arguments)
    assert air  # as there is a symbol rate
    sampling = {"sample_rate": rate, "carrier": arguments.carrier or 0}
    return parse_format(arguments.format), air, sampling


def _radio_of(arguments: argparse.Namespace) -> Radio:
    return Radio(arguments.frequency, arguments.gain, arguments.antenna)


@contextmanager
def _progress(status: Callable[[], str]) -> Iterator[Callable[[], Any]]:
    """Gives the function that shows the status, as often as suits a terminal or a log."""
    is_terminal, shown = sys.stderr.isatty(), time.monotonic()

    def show() -> None:
        nonlocal shown
        if time.monotonic() - shown > (0.2 if is_terminal else 2):
            shown = time.monotonic()
            print(status(), end="\033[K\r" if is_terminal else "\n", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print("\033[K" * is_terminal, end="", file=sys.stderr)
        tell(status())


class _Watch:
    """Tells for how long a count has stood still."""

    def __init__(self, count: Callable[[], int]) -> None:
        self._count, self.value, self._since = count, 0, time.monotonic()

    def seconds_still(self) -> float:
        if (now := self._count()) != self.value:
            self.value, self._since = now, time.monotonic()
        return time.monotonic() - self._since


def _run(source: Any, sink: Any, is_over: Callable[[], bool], show: Callable[[], Any]) -> None:
    top = gr.top_block()
    source.set_min_output_buffer(0, BUFFER_ITEMS)
    top.connect(source, sink)
    top.start()
    try:
        while not is_over():
            show()
            time.sleep(0.05)
    finally:
        top.stop()
        top.wait()


def _with_noise(
    pieces: Iterable[npt.NDArray[Any]], air: Modulation, sampling: dict[str, Any], snr_db: float
) -> Iterator[npt.NDArray[Any]]:
    """The sum is made small enough for any type of recording."""
    if not -50 <= snr_db <= 100:
        raise ValueError(f"--snr is {snr_db}; it must be between -50 and 100 dB")
    deviation = noise_deviation(air, snr_db, **sampling)
    gain, rng = 1 / (1 + 6 * deviation), np.random.default_rng()

    def noisy(piece: npt.NDArray[Any]) -> npt.NDArray[Any]:
        parts = piece.view(np.float32)
        noise = deviation * rng.standard_normal(len(parts), np.float32)
        return np.clip(gain * (parts + noise), -1, 1, dtype=np.float32).view(piece.dtype)

    return map(noisy, pieces)


def _send(arguments: argparse.Namespace) -> int:
    link, air, sampling = _link_of(arguments)
    if arguments.mode:
        link = link.replace(mode=arguments.mode)
    end, is_live, stop = arguments.file, is_live_end(arguments.file), Event()
    with stopping(stop), ExitStack() as stack:
        if not is_live:
            if arguments.repeat == 0 and end != "-":
                raise ValueError("--repeat 0 would fill the disk; give a number of passes")
            rate, file_type = sampling["sample_rate"], type_of_samples(arguments, end, air)
            out = stack.enter_context(
                writing(end, file_type, [arguments.path], by_name=True, sample_rate=rate)
            )
            sampling["audio"] = not out.is_complex
        sending = Sending(arguments.path, link, air, arguments.repeat, is_live, **sampling)
        pieces = (
            sending if arguments.snr is None else _with_noise(sending, air, sampling, arguments.snr)
        )
        if is_live:
            sink = block_for(end, True, sampling["sample_rate"], _radio_of(arguments))
            _send_live(sending, SampleSource("send", pieces), sink, stop)
        else:
            show = stack.enter_context(_progress(sending.status))
            for samples in pieces:
                out.write_samples(samples)
                show()
                if stop.is_set():
                    raise KeyboardInterrupt
    return INTERRUPTED if stop.is_set() else 0


def _send_live(sending: Sending, source: SampleSource, sink: Any, stop: Event) -> None:
    """It waits for a receiver as long as that has not had one whole pass."""
    taken = _Watch(lambda: sink.nitems_read(0))

    def is_over() -> bool:
        still = taken.seconds_still()
        has_gone = still > STALL_SECONDS and taken.value >= sending.first_pass_samples
        # ZeroMQ drops what it has not yet passed on when it is closed.
        is_done = source.has_ended and taken.value == source.nitems_written(0) and still > 0.3
        return stop.is_set() or has_gone or is_done or source.error is not None

    with _progress(sending.status) as show:
        _run(source, sink, is_over, show)
    if source.error:
        raise source.error
    if sending.repeat != 1 and not (source.has_ended or stop.is_set()):
        tell("stopped, as the receiver has gone")


def _note(message: str) -> None:
    tell(in_options(message))


def _receive(arguments: argparse.Namespace) -> int:
    check_output(arguments.output)
    max_size = integer("--max-size", arguments.max_size, 1, 2**62)
    if not (arguments.timeout is None or arguments.timeout > 0):
        raise ValueError(f"--timeout is {arguments.timeout}; give seconds above 0")
    receive = _receive_live if is_live_end(arguments.file) else _receive_recording
    with stopping(stop := Event()):
        return int(not receive(arguments, max_size, stop))


def _receive_live(arguments: argparse.Namespace, max_size: int, stop: Event) -> bool:
    link, air, sampling = _link_of(arguments)
    settings = {
        "max_offset": arguments.max_offset,
        "effort": arguments.effort,
        "max_size": max_size,
    }
    sink = file_receiver(arguments.output, link, air, **sampling, **settings)
    sink._note = _note
    source = block_for(arguments.file, False, sampling["sample_rate"], _radio_of(arguments))
    samples = _Watch(lambda: sink.nitems_read(0))
    packets = _Watch(lambda: sink.good_frames() + sink.failed_frames())

    def is_over() -> bool:
        if arguments.timeout:
            has_waited = packets.seconds_still() > arguments.timeout
        else:
            has_waited = samples.seconds_still() > STALL_SECONDS and samples.value > 0
        return stop.is_set() or sink.has_ended() or has_waited

    with _progress(sink.status) as show:
        _run(source, sink, is_over, show)
    return sink.is_whole()


def _receive_recording(arguments: argparse.Namespace, max_size: int, stop: Event) -> bool:
    with ExitStack() as stack:
        recording = open_samples(arguments, stack, stop, shows_progress=False)
        link, air, sampling = _link_of(arguments, recording.sample_rate)
        settings = {"max_offset": arguments.max_offset, "effort": arguments.effort}
        core = sample_receiver(
            link, air, audio=recording.is_audio, keep_soft=True, **sampling, **settings
        )
        assembly = Assembly(check_output(arguments.output), link, core, max_size, _note)
        kind = np.float32 if recording.is_audio else np.complex64
        try:
            with _progress(assembly.status) as show:
                for samples in recording.pieces:
                    assembly.take(samples.astype(kind, copy=False))
                    show()
                    if assembly.is_whole or (stop.is_set() and arguments.file != "-"):
                        break
                assembly.take(np.empty(0, kind), is_last=True)
        except OSError as error:
            _note(str(error))
        finally:
            if recording.fault and not assembly.is_whole:
                _note(str(recording.fault))
            _note(assembly.close())
    return assembly.is_whole
