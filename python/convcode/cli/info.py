# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode info`` and ``convcode presets``."""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Callable, Iterator
from typing import Any

from .. import _native
from .._analysis.bounds import union_bound
from .._analysis.distance import correctable_errors, free_distance, is_catastrophic, leading_terms
from .._analysis.structure import impulse_response, path_enumerator, state_table, transfer_functions
from .._base.parsing import integer
from .._codes.code import Code, core_of, presets
from .._plots.figures import description, input_name, listed, preset_names, state_name
from ._code_options import add_code_options, code_from
from ._tables import rate_text, table

BOUND_EBN0_DB = (3, 4, 5, 6, 7, 8)
LISTED_BRANCHES = 128


def add_commands(commands: Any) -> None:
    info = commands.add_parser("info", help="distances, bounds and tables of a code")
    add_code_options(info, positional=True)
    info.add_argument("--terms", type=int, default=8, help="of the spectrum (default: 8)")
    info.add_argument("--states", action="store_true", help="list the state table beyond K=7 too")
    info.set_defaults(run=_run_info)
    names = commands.add_parser("presets", help="list the named codes")
    names.add_argument("--aliases", action="store_true", help="also the systems that reuse one")
    names.set_defaults(run=_run_presets)
    for parser in (info, names):
        parser.add_argument("--json", action="store_true", help="print JSON, for scripts")


def _octal(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_octal(entry) for entry in value]
    return None if value is None else f"{value:o}"


def definition(code: Code) -> dict[str, Any]:
    """The arguments of Code, and the rate."""
    return {
        "constraint_length": code.constraint_length,
        "generators": _octal(code.generators),
        "feedback": _octal(code.feedback),
        "invert": code.invert,
        "puncture": code.puncture,
        "rate": code.rate,
    }


def _gr_fec(code: Code) -> dict[str, Any]:
    if (
        code.generators is None
        or code.inputs > 1
        or code.is_recursive
        or code.constraint_length > 31
    ):
        raise ValueError("gr-fec takes only feedforward codes with one input and K up to 31")
    length = code.constraint_length
    polys = [
        int(f"{generator:0{length}b}"[::-1], 2) * (-1 if inverted else 1)
        for generator, inverted in zip(code.generators, code.invert, strict=True)
    ]
    puncturing = {"puncpat": code.puncture} if code.puncture else {}
    return {"k": length, "rate": code.outputs, "polys": polys, **puncturing}


def _matlab(code: Code) -> str:
    if code.generators is None:
        raise ValueError("a state machine has no polynomials")

    def matrix(value: Any, style: str = "o") -> str:
        return listed(value, style) if isinstance(value, int) else f"[{listed(value, style)}]"

    arguments = [matrix(code.constraint_length, "d"), matrix(code.generators)]
    if code.feedback:  # MATLAB needs the newest tap even of an input without feedback
        taps = [e.feedback or 1 << e.constraint_length - 1 for e in core_of(code).registers]
        arguments.append(matrix(taps if code.inputs > 1 else taps[0]))
    text = f"trellis = poly2trellis({', '.join(arguments)});"
    if code.puncture:
        text += f" puncpat = [{';'.join(code.puncture)}];"
    if any(code.invert):
        inverted = [str(output) for output, flag in enumerate(code.invert, 1) if flag]
        text += f" % then invert output {', '.join(inverted)}"
    return text


def _bounds(code: Code) -> dict[str, Any]:
    return {
        "ebn0_db": BOUND_EBN0_DB,
        "soft": union_bound(code, BOUND_EBN0_DB).tolist(),
        "hard": union_bound(code, BOUND_EBN0_DB, hard=True).tolist(),
    }


def _state_table(code: Code, any_size: bool) -> dict[str, Any]:
    branches = code.num_states * core_of(code).input_symbols
    if not any_size and LISTED_BRANCHES < branches <= _native.MAX_BRANCHES:
        raise ValueError(f"it has {code.num_states} rows; --states lists them")
    return {name: rows.tolist() for name, rows in state_table(code)._asdict().items()}


def _facts(code: Code, terms: int, all_states: bool) -> dict[str, Any]:
    """Everything known of a code. What cannot be had is None, with its reason in "unavailable"."""

    def correctable() -> int:
        if facts["catastrophic"]:
            raise ValueError("the code is catastrophic")
        return correctable_errors(code)

    sources: dict[str, Callable[[], Any]] = {
        "catastrophic": lambda: is_catastrophic(code),
        "free_distance": lambda: free_distance(code),
        "correctable_errors": correctable,
        "spectrum": lambda: vars(leading_terms(code, terms)),
        "union_bound": lambda: _bounds(code),
        "impulse_response": lambda: impulse_response(code).tolist(),
        "transfer_functions": lambda: transfer_functions(code),
        "path_enumerator": lambda: path_enumerator(code),
        "gr_fec": lambda: _gr_fec(code),
        "matlab": lambda: _matlab(code),
        "state_table": lambda: _state_table(code, all_states),
    }
    facts = definition(code) | {"inputs": code.inputs, "outputs": code.outputs}
    facts |= {"num_states": code.num_states, "presets": preset_names(code), "python": repr(code)}
    unavailable = {}
    for name, source in sources.items():
        try:
            facts[name] = source()
        except ValueError as error:
            facts[name], unavailable[name] = None, str(error)
    return facts | {"unavailable": unavailable}


def _summary(code: Code, facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    def entry(name: str, text: Callable[[Any], str] = str) -> str:
        return f"({facts['unavailable'][name]})" if facts[name] is None else text(facts[name])

    def responses(value: Any) -> str:
        per_input = value if code.inputs > 1 else [value]
        return "\n".join(" ".join("".join(map(str, s)) for s in steps) for steps in per_input)

    yield "Code", description(code)
    if facts["presets"]:
        yield "Presets", ", ".join(facts["presets"])
    yield "Rate", rate_text(code)
    yield "States", str(code.num_states)
    warning = "YES: a few channel errors can cause endless decoding errors"
    yield "Catastrophic", entry("catastrophic", lambda flag: warning if flag else "no")
    yield "Free distance", entry("free_distance")
    if facts["correctable_errors"] is not None:
        yield "Errors corrected", str(facts["correctable_errors"])
    if facts["spectrum"]:
        gain = 10 * math.log10(code.rate * facts["free_distance"])
        yield "Asymptotic gain", f"{gain:.1f} dB with soft decisions"
    elif facts["free_distance"] is not None:
        yield "Spectrum", entry("spectrum")
    if code.generators:
        yield "Impulse response", responses(facts["impulse_response"]) + " ..." * code.is_recursive
        yield "G(D)", "\n".join(f"[{', '.join(row)}]" for row in facts["transfer_functions"])
    if facts["path_enumerator"]:
        yield "T(W, I)", facts["path_enumerator"]
    yield "Python", facts["python"]
    yield "gr-fec", entry("gr_fec", lambda fec: ", ".join(f"{k}={v!r}" for k, v in fec.items()))
    yield "MATLAB", entry("matlab")
    if not facts["state_table"]:
        yield "State table", entry("state_table")


def _tables(code: Code, facts: dict[str, Any]) -> Iterator[str]:
    if found := facts["spectrum"]:
        terms = enumerate(zip(found["a_d"], found["c_d"], strict=True), found["dfree"])
        rows = [("distance", "paths", "bit errors"), *((d, a, c) for d, (a, c) in terms)]
        period = f", per {found['period_bits']} payload bits" * (found["period_bits"] > 1)
        yield f"Spectrum{period}\n{table(rows, right=3)}"
    if bound := facts["union_bound"]:
        points = zip(*bound.values(), strict=True)
        lines = [("Eb/N0 dB", "soft", "hard"), *((x, f"{s:.2e}", f"{h:.2e}") for x, s, h in points)]
        yield f"Union bound on BER, BPSK on AWGN\n{table(lines, right=3)}"
    if states := facts["state_table"]:
        symbols = range(len(states["output"][0]))
        cells = [["state", *(f"input {input_name(code, symbol)}" for symbol in symbols)]]
        for state, (next_states, outputs) in enumerate(zip(*states.values(), strict=True)):
            branches = zip(next_states, outputs, strict=True)
            texts = [f"{state_name(code, to)}/{out:0{code.outputs}b}" for to, out in branches]
            cells.append([state_name(code, state), *texts])
        yield f"State table: next state/output\n{table(cells)}"


def _run_info(arguments: argparse.Namespace) -> int:
    code = code_from(arguments)
    facts = _facts(code, integer("--terms", arguments.terms, 1, 256), arguments.states)
    if facts["spectrum"] and len(facts["spectrum"]["a_d"]) < arguments.terms:
        count = len(facts["spectrum"]["a_d"])
        print(f"convcode: the limit for this code is {count} terms", file=sys.stderr)
    if arguments.json:
        print(json.dumps(facts))
        return 0
    for name, text in _summary(code, facts):
        print(f"{name:18}" + text.replace("\n", "\n" + " " * 18))
    for text in _tables(code, facts):
        print(f"\n{text}")
    return 0


def _run_presets(arguments: argparse.Namespace) -> int:
    entries = presets(aliases=arguments.aliases).values()
    if arguments.json:
        keys = ("termination", "source", "frame_bits", "checked", "alias_of")
        usage = [{key: getattr(each, key) for key in keys} for each in entries]
        pairs = zip(entries, usage, strict=True)
        print(json.dumps([{"name": e.name} | definition(e.code) | rest for e, rest in pairs]))
        return 0
    rows = [
        (e.name, rate_text(e.code), e.termination, description(e.code), e.source) for e in entries
    ]
    print(table([("name", "rate", "termination", "code", "source"), *rows]))
    return 0
