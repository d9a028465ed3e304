# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that describe a signal in samples."""

from __future__ import annotations

import argparse
import re
import sys
from typing import Any

from .._codes.modulation import Modulation
from .._link.frames import Frame
from .._recordings import sniffing
from .._recordings.source import tell

_SHAPE = ("rolloff", "index", "bt")


def add_sample_options(parser: argparse.ArgumentParser, receives: bool, about: str = "") -> Any:
    """All but --modulation. Rates and frequencies are in hertz."""
    group = parser.add_argument_group("samples", about or None)

    def add(name: str, text: str, metavar: str = "HZ") -> None:
        group.add_argument(name, type=float, metavar=metavar, help=text)

    add("--symbol-rate", "constellation points a second")
    add("--sample-rate", "default: that of a WAV or SigMF file" if receives else "of the output")
    add("--carrier", "where the signal lies in the samples (default: 0)")
    if receives:
        add("--max-offset", "how far from there it may be (default: a tenth of the symbol rate)")
    add("--rolloff", "of the root-raised-cosine pulse (default: 0.35)", "X")
    add("--index", "of FSK: the distance of its tones in symbol rates (default: 0.5)", "X")
    add("--bt", "of FSK's Gaussian filter; 0 is none (default: 0.5)", "X")
    return group


def modulation_from(arguments: argparse.Namespace) -> Modulation | None:
    """None unless the file holds samples."""
    given = vars(arguments)
    if arguments.symbol_rate is not None:
        shape = {name: given[name] for name in _SHAPE if given[name] is not None}
        return Modulation(arguments.modulation or "qpsk", arguments.symbol_rate, **shape)
    names = ("sample_rate", "carrier", "max_offset", *_SHAPE)
    needy = [f"--{name.replace('_', '-')}" for name in names if given.get(name) is not None]
    if arguments.modulation not in (None, "bpsk", "qpsk"):
        needy.append(f"--modulation {arguments.modulation}")
    if needy:
        raise ValueError(f"{needy[0]} is for samples, and so needs --symbol-rate")
    return None


def sample_rate_from(arguments: argparse.Namespace, recorded: float | None = None) -> float:
    given: float | None = arguments.sample_rate
    if given is None and recorded is None:
        raise ValueError("give --sample-rate, in samples a second")
    if given is not None and recorded is not None and abs(given - recorded) >= 1:
        tell(f"the file says {recorded:g} samples a second, but --sample-rate is taken")
    return recorded or 0 if given is None else given


def type_of_samples(arguments: argparse.Namespace, path: str, air: Modulation) -> str:
    """For a file that is to be written."""
    if path == "-" and sys.stdout.isatty():
        raise ValueError("samples cannot be written to a terminal; name a file")
    is_wav = path.removesuffix(".gz").lower().endswith(".wav")
    is_audio = air.name == "fsk" or arguments.carrier
    usual = "complex64" if not is_wav else "int16" if is_audio else "cs16"
    return arguments.type or sniffing.type_from_name(path) or usual


def in_options(message: str) -> str:
    """Names the command's options in place of the receiver's arguments."""
    return re.sub(r"\b(max|symbol|sample)_(offset|rate|size)\b", r"--\1-\2", message)


def signal_of(frame: Frame) -> str:
    hertz = frame.frequency_offset
    offset = "" if hertz is None else f", and was {round(hertz):+} Hz off"
    return f"an SNR of {frame.snr_db:.1f} dB{offset}"
