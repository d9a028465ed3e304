# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode ber`` and ``convcode plot``."""

from __future__ import annotations

import argparse
import ast
import math
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._analysis.bounds import CHANNELS
from .._codes.interleaver import interleaver_preset
from .._codes.modulation import Modulation
from .._link.modulations import BITS_PER_SYMBOL
from .._plots.figures import check_image_path, save
from .._simulation.curve_files import read_curve
from .._simulation.curve_plots import plot_curves
from .._simulation.curves import Curve
from .._simulation.experiment import DECODERS, DEFAULT_FRAME_BITS
from .._simulation.link import DEMAPPINGS
from .._simulation.simulation import (
    DEFAULT_FRAME_ERRORS,
    DEFAULT_MAX_BITS,
    MAX_POINTS,
    ClusterLost,
    SimulationInterrupted,
    simulate,
)
from ._code_options import add_code_options, add_turbo_option, code_from, names_a_code, turbo_from
from ._frame_options import add_format_option, format_from
from ._signals import INTERRUPTED, stopping
from ._tables import table

PASSED_ON = (
    "termination frame_bits decoder modulation demapping channel interleave errors frame_errors "
    "max_bits seed csv workers k_factor fade_symbols"
).split()
SCHEDULER_SECONDS = 10


def _add_link_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("link")
    add = group.add_argument
    add_turbo_option(group)
    add_format_option(group)
    add("--uncoded", action="store_true", help="no code at all")
    add("--termination", default="terminated", help="or truncated, tail-biting, streaming")
    add("--frame-bits", type=int, default=0, metavar="N", help=f"default: {DEFAULT_FRAME_BITS}")
    add("--decoder", choices=DECODERS, help="default: the one that suits the code")
    add(
        "--option",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="of the decoder, such as iterations=8; may be repeated",
    )
    for name, choices in [
        ("modulation", list(dict.fromkeys([*BITS_PER_SYMBOL, *Modulation.names()]))),
        ("demapping", DEMAPPINGS),
        ("channel", CHANNELS),
    ]:
        add(
            f"--{name}",
            type=str.lower,
            choices=choices,
            default=next(iter(choices)),
            help="default: %(default)s",
        )
    add("--k-factor", type=float, metavar="K", help="of --channel rician, as a ratio of powers")
    add("--fade-symbols", type=int, default=1, metavar="N", help="that share a gain (default: 1)")
    add("--interleave", action="store_true", help="shuffle a frame's bits before mapping them")
    add("--interleaver", metavar="PRESET", help="or put them in this order, such as 802.11-16qam")
    add(
        "--receiver",
        action="store_true",
        help="with --format: send samples, which the receiver has to synchronise",
    )


def _add_run_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("points").add_argument
    add("--ebn0", nargs="+", metavar="DB", help="values, or FIRST:LAST:STEP (default: 0:5:1)")
    add("--crossover", nargs="+", metavar="P", help="in place of --ebn0, for --channel bsc")
    add("--errors", type=float, metavar="N", help="bit errors that end a point")
    add(
        "--frame-errors",
        type=float,
        metavar="N",
        help=f"bad frames that end a point (default without --errors: {DEFAULT_FRAME_ERRORS})",
    )
    add(
        "--max-bits",
        type=float,
        default=DEFAULT_MAX_BITS,
        metavar="N",
        help="of a point (default: %(default).0e)",
    )
    add("--seed", type=int, default=0, help="default: 0")
    add = parser.add_argument_group("running").add_argument
    add("--csv", metavar="FILE", help="keeps the results; an existing file is resumed")
    add("--plot", metavar="FILE", help="SVG, PNG or PDF")
    add("--workers", type=int, metavar="N", help="default: all cores, or the whole cluster")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster, such as tcp://127.0.0.1:8786")
    add("-q", "--quiet", action="store_true", help="show no progress")


def add_commands(commands: Any) -> None:
    ber = commands.add_parser(
        "ber",
        help="simulate bit and frame error rates",
        epilog="example: convcode ber ccsds --ebn0 0:4:0.5 --csv ccsds.csv --plot ccsds.png",
    )
    ber._negative_number_matcher = re.compile(r"-\.?\d")  # -2:4 is a range, not an option
    add_code_options(ber, positional=True)
    _add_link_options(ber)
    _add_run_options(ber)
    ber.set_defaults(run=_run_ber)

    plot = commands.add_parser("plot", help="plot the CSV files of ber together")
    plot.add_argument("files", nargs="+", metavar="CSV")
    plot.add_argument(
        "-o",
        "--output",
        default="ber.svg",
        metavar="FILE",
        help="SVG, PNG or PDF (default: %(default)s)",
    )
    plot.set_defaults(run=_run_plot)
    for parser in (ber, plot):
        parser.add_argument("--fer", action="store_true", help="plot frame errors, not bit errors")


def _numbers(words: list[str] | None) -> list[float] | None:
    if words is None:
        return None
    values: list[float] = []
    for word in " ".join(words).replace(",", " ").split():
        try:
            parts = [float(part) for part in word.split(":")]
            first, last, step = parts if len(parts) > 2 else (parts[0], parts[-1], 1.0)
            count = math.floor((last - first) / step + 1e-9) + 1
        except (ValueError, ArithmeticError):
            count = 0
        if not 1 <= count <= MAX_POINTS:
            raise ValueError(
                f"{word!r} is not a number, or FIRST:LAST:STEP with 1 to {MAX_POINTS} points"
            )
        if len(parts) == 3 and count == 1 and step > last > first:
            raise ValueError(f"{word!r} has one point; the order is FIRST:LAST:STEP")
        values += [first + index * step for index in range(count)]
    return values


def _decoder_options(settings: list[str]) -> dict[str, Any]:
    options = {}
    for setting in settings:
        name, has_value, text = setting.partition("=")
        if not has_value:
            raise ValueError(f"--option is {setting!r}; write it like iterations=8")
        try:
            value = ast.literal_eval(text.capitalize())
        except (ValueError, SyntaxError):
            value = text
        options[name.replace("-", "_")] = value
    return options


def _code(arguments: argparse.Namespace) -> Any:
    if arguments.format is not None:  # a format's own termination holds unless its text changes it
        return format_from(argparse.Namespace(**vars(arguments) | {"termination": None}))
    if names_a_code(arguments) + bool(arguments.turbo) + arguments.uncoded != 1:
        raise ValueError(
            "name one code: a preset such as ccsds, -K 7 171 133, --turbo or --uncoded"
        )
    if names_a_code(arguments):
        return code_from(arguments)
    if arguments.feedback or arguments.invert or (arguments.uncoded and arguments.puncture):
        raise ValueError("--feedback, --invert and --puncture have no code here to apply to")
    return None if arguments.uncoded else turbo_from(arguments)


@contextmanager
def _cluster(address: str | None, workers: int | None) -> Iterator[dict[str, Any]]:
    """The arguments that make ``simulate`` use a Dask cluster."""
    if address is None:
        yield {}
        return
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("--scheduler needs Dask; install python3-distributed") from None
    with Client(address, timeout=SCHEDULER_SECONDS, set_as_default=False) as client:
        if not client.nthreads():
            print("convcode: waiting for the cluster's first worker", file=sys.stderr)
            client.wait_for_workers(1)
        threads = sum(client.nthreads().values())
        yield {"executor": client.get_executor(pure=False), "workers": workers or max(1, threads)}


def _results(curve: Curve) -> str:
    names = ("Eb/N0 dB", "BER", "95% interval", "FER", "95% interval")
    rows = [["crossover", *names, "bit errors", "bad frames", "bits"]]
    for point in curve.points:
        row = [f"{point.crossover or 0:.3g}", f"{point.ebn0_db:.4g}"]
        for rate, (low, high) in [(point.ber, point.ber_interval), (point.fer, point.fer_interval)]:
            row += [f"{rate:.2e}", f"{low:.1e}..{high:.1e}"]
        rows.append(row + [str(n) for n in (point.bit_errors, point.frame_errors, point.bits)])
    if curve.settings["decoder"] == "deframer":
        counts = [(point.lost_frames, point.wrong_frames) for point in curve.points]
        for row, more in zip(rows, [("lost", "wrong"), *counts], strict=True):
            row[-1:-1] = map(str, more)
    return table([row[curve.settings["channel"] != "bsc" :] for row in rows], right=len(rows[0]))


def _run_ber(arguments: argparse.Namespace) -> int:
    code = _code(arguments)
    ebn0_db = _numbers(arguments.ebn0 or (None if arguments.crossover else ["0:5"]))
    options = {name: getattr(arguments, name) for name in PASSED_ON}
    options["frame_bits"] *= arguments.format is None  # else the format has taken it
    if arguments.receiver or arguments.modulation not in BITS_PER_SYMBOL:
        options["modulation"] = Modulation(arguments.modulation, 1)
    if arguments.interleaver:
        options["interleave"] = interleaver_preset(arguments.interleaver)
    options["crossover"] = _numbers(arguments.crossover)
    options["decoder_options"] = _decoder_options(arguments.option)
    if arguments.plot:
        check_image_path(arguments.plot)
    status = 0
    with _cluster(arguments.scheduler, arguments.workers) as cluster, stopping():
        try:
            curve = simulate(code, ebn0_db, progress=not arguments.quiet, **options | cluster)
        except (SimulationInterrupted, ClusterLost) as stopped:
            advice = "the same command resumes" if arguments.csv else "with --csv it could resume"
            is_lost = isinstance(stopped, ClusterLost)
            print(f"convcode: {stopped if is_lost else 'interrupted'}; {advice}", file=sys.stderr)
            curve, status = stopped.curve, 2 if is_lost else INTERRUPTED
        except Exception as error:
            if not cluster or isinstance(error, ValueError | OSError):
                raise
            raise OSError(
                f"the cluster failed with {error!r}; its workers need this release of gr-convcode"
            ) from error
    print(_results(curve))
    if arguments.plot and curve.points:
        save(plot_curves(curve, fer=arguments.fer), arguments.plot)
    return status


def _run_plot(arguments: argparse.Namespace) -> int:
    check_image_path(arguments.output)
    curves = [read_curve(path) for path in arguments.files]
    for path, curve in zip(arguments.files, curves, strict=True):
        if not curve.points:
            raise ValueError(f"{path} holds no points yet")
    save(plot_curves(curves, fer=arguments.fer), arguments.output)
    print(f"wrote {arguments.output}")
    return 0
