# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode search``."""

from __future__ import annotations

import argparse
import json
from typing import Any

from .._analysis.distance import spectrum
from .._analysis.search import search_codes, search_puncturing
from .._plots.figures import description
from ._code_options import add_code_options, code_from
from ._tables import table
from .info import definition


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "search",
        help="find the best generators or puncturing",
        description="With -K alone, finds the best generators. With a code, finds its best "
        "puncturing. Codes are ranked by free distance, then by the spectrum's bit errors.",
        epilog="examples: convcode search -K 7 --rate 1/2; convcode search dvb-1/2 --rate 3/4",
    )
    add_code_options(parser, positional=True)
    parser.add_argument("--rate", default="1/2", help="such as 1/3 or 3/4 (default: 1/2)")
    parser.add_argument("--period", type=int, help="steps of a pattern (default: the fewest)")
    parser.add_argument("--count", type=int, default=5, help="codes to list (default: 5)")
    parser.add_argument("--json", action="store_true", help="print JSON, for scripts")
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    options = {"period": arguments.period, "count": arguments.count}
    if arguments.code or arguments.fsm or arguments.feedback or arguments.invert:
        codes = search_puncturing(code_from(arguments), arguments.rate, **options)
    elif (arguments.constraint_length or "").isdecimal() and arguments.puncture is None:
        codes = search_codes(int(arguments.constraint_length), arguments.rate, **options)
    else:
        raise ValueError("give one K to search generators, as in -K 7, or a code to puncture")
    found = [(code, spectrum(code, terms=4)) for code in codes]
    if arguments.json:
        print(json.dumps([definition(code) | vars(terms) for code, terms in found]))
    else:
        rows = [(terms.dfree, description(code), terms.a_d, terms.c_d) for code, terms in found]
        print(table([("dfree", "code", "paths", "bit errors"), *rows], right=1))
    return 0
