# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode draw``."""

from __future__ import annotations

import argparse
from typing import Any

from .._plots.diagrams import draw_encoder, draw_states
from .._plots.figures import check_image_path, save
from .._plots.trellis_diagram import draw_trellis
from ._code_options import add_code_options, code_from


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "draw",
        help="draw a code's shift register, state diagram or trellis",
        epilog='example: convcode draw trellis -K 3 5 7 --received "11 01 10" -o trellis.svg',
    )
    kinds = parser.add_subparsers(title="diagrams", dest="diagram", required=True)
    for name, text in [
        ("encoder", "the shift register"),
        ("states", "the state diagram"),
        ("trellis", "the trellis, with the decoding of a received word if one is given"),
    ]:
        kind = kinds.add_parser(name, help=text)
        add_code_options(kind, positional=True)
        kind.add_argument(
            "-o",
            "--output",
            default=f"{name}.svg",
            metavar="FILE",
            help="SVG, PNG or PDF (default: %(default)s)",
        )
    word = kind.add_mutually_exclusive_group()
    word.add_argument("--received", metavar="WORD", help='bits "11 01", or soft values "0.9 -1.2"')
    word.add_argument("--steps", type=int, help="to draw without a received word")
    kind.add_argument(
        "--termination", default="terminated", help="of the word (default: %(default)s)"
    )
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    code = code_from(arguments)
    check_image_path(arguments.output)
    if arguments.diagram == "trellis":
        options = {"termination": arguments.termination, "steps": arguments.steps}
        figure = draw_trellis(code, arguments.received, **options)
    else:
        figure = (draw_encoder if arguments.diagram == "encoder" else draw_states)(code)
    save(figure, arguments.output)
    print(f"wrote {arguments.output}")
    return 0
