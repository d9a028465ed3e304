# SPDX-License-Identifier: GPL-3.0-or-later
"""The trellis, with a Viterbi search of a received word shown step by step."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from .._analysis.bounds import Floats, choice
from .._analysis.structure import state_table
from .._base import arrays
from .._base.parsing import integer, shown
from .._codes.code import Code, core_of
from .figures import FILL, INK, branch_style, canvas, description, input_name, state_name

MAX_STATES, MAX_BRANCHES, MAX_STEPS = 64, 256, 48
BEST_PATH = "#ffe08a"


class Branch(NamedTuple):
    step: int
    state: int
    symbol: int
    to: int
    output: int


@dataclass(frozen=True)
class Search:
    branches: list[Branch]
    metrics: dict[tuple[int, int], float]  # by (step, state)
    survivors: dict[tuple[int, int], Branch]
    end_state: int

    def best_path(self, steps: int) -> list[Branch]:
        path = [self.survivors[steps, self.end_state]]
        while path[-1].step > 0:
            path.append(self.survivors[path[-1].step, path[-1].state])
        return path[::-1]


def _search(code: Code, soft: Floats, tail: int, start: int, end: int | None) -> Search:
    """A path's metric is the summed size of the received values that it contradicts."""
    table, steps = state_table(code), len(soft)
    shifts = np.arange(code.outputs)[::-1]
    branches, survivors, metrics = [], {}, {(0, start): 0.0}
    for step, values in enumerate(soft):
        costs = ((table.output[..., None] >> shifts & 1) != (values > 0)) @ np.abs(values)
        for (state, symbol), to in np.ndenumerate(table.next_state):
            # A register's tail shifts zeros in, which gives the lowest next state.
            is_barred = (
                step >= steps - tail and code.generators and to != table.next_state[state].min()
            )
            if (step, state) not in metrics or is_barred:
                continue
            branches.append(Branch(step, state, symbol, to, table.output[state, symbol]))
            metric = metrics[step, state] + costs[state, symbol]
            if metric < metrics.get((step + 1, to), np.inf):
                metrics[step + 1, to], survivors[step + 1, to] = metric, branches[-1]
    if end is None:
        end = min(range(code.num_states), key=lambda state: metrics.get((steps, state), np.inf))
    return Search(branches, metrics, survivors, end)


def _received_values(received: npt.ArrayLike | str) -> tuple[Floats, bool]:
    """Soft values, and whether they were hard bits."""
    if isinstance(received, str):
        if re.fullmatch(r"[01\s,]*", received):
            received = np.array([digit == "1" for digit in received if digit in "01"])
        else:
            try:
                received = np.array(received.replace(",", " ").split(), float)
            except ValueError:
                raise ValueError(
                    f'the received word is {shown(received)}; give bits such as "11 01 00", '
                    'or soft values such as "0.9 -1.2"'
                ) from None
    frames = arrays.received_frames(received, None, False, keep_scale=True)
    values = frames.rows[0].astype(float) if len(frames.rows) else np.zeros(0)
    is_hard = frames.item_type == "hard"
    if frames.is_batch or not values.size or (is_hard and values.max() > 1):
        raise ValueError("the received word must be one frame of bits, 0 or 1, or of soft values")
    return (2 * values - 1 if is_hard else np.nan_to_num(values).clip(-1e6, 1e6)), is_hard


def _sent_flags(code: Code, steps: int) -> npt.NDArray[np.bool_]:
    return np.resize([flag == "1" for flag in code.puncture or "1"], (steps, code.outputs))


def _steps_for(code: Code, items: int, tail: int) -> int:
    sent = np.cumsum(_sent_flags(code, MAX_STEPS).sum(axis=1))
    if items > sent[-1]:
        raise ValueError(
            f"the received word has {items} items; the limit for a diagram is {MAX_STEPS} steps"
        )
    if items not in sent[tail:]:
        raise ValueError(
            f"the received word has {items} items, which is not a payload and a tail of {tail} "
            f"steps; lengths that fit begin {', '.join(map(str, sent[tail:][:4]))}"
        )
    return tail + 1 + int(np.searchsorted(sent[tail:], items))


def _draw_grid(ax: Any, code: Code, found: Search, pitch: float, decoding: bool) -> None:
    symbols = core_of(code).input_symbols
    for branch in found.branches:
        survives = not decoding or found.survivors[branch.step + 1, branch.to] is branch
        style = branch_style(branch.symbol, symbols) | ({} if survives else {"color": "#cccccc"})
        xs, ys = [branch.step * pitch, (branch.step + 1) * pitch], [-branch.state, -branch.to]
        ax.plot(xs, ys, linewidth=1.2 if survives else 0.8, zorder=2 if survives else 1, **style)
    for state in range(code.num_states):
        ax.text(-0.6, -state, state_name(code, state), ha="right", va="center", size=9)
    for (step, state), metric in found.metrics.items():
        if decoding:
            text = f"{metric:.3g}" if metric < 100 else f"{metric:.0f}"
            box = {"boxstyle": "round,pad=0.25", "facecolor": FILL, "edgecolor": INK, "lw": 0.7}
            ax.text(step * pitch, -state, text, ha="center", va="center", size=9, bbox=box)
        else:
            ax.plot(step * pitch, -state, "o", color=INK, markersize=4, zorder=3)


def _list_outputs(ax: Any, code: Code, x: float) -> None:
    """Beside each state, the input/output of the branches that leave it."""
    table = state_table(code)
    for (state, symbol), output in np.ndenumerate(table.output):
        text = f"{input_name(code, symbol)}/{output:0{code.outputs}b}"
        colour = branch_style(symbol, table.output.shape[1])["color"]
        ax.text(x + symbol * _label_width(code), -state, text, va="center", size=9, color=colour)


def _label_width(code: Code) -> float:
    return 0.17 * (code.inputs + code.outputs + 2.5)


def draw_trellis(
    code: Code,
    received: npt.ArrayLike | str | None = None,
    *,
    termination: str = "terminated",
    steps: int | None = None,
    ax: Any = None,
) -> Any:
    """The trellis, as a Matplotlib figure: ``steps`` of it, or the decoding of a received word.

    ``received`` holds bits or soft values, or is text such as "11 01 00". Each node then shows its
    path metric, the summed size of the values that its path contradicts: for bits, the Hamming
    distance. Discarded branches are grey, and the surviving path is highlighted.

    >>> figure = draw_trellis(Code(3, [0o5, 0o7]), "11 01 10")
    >>> figure.axes[0].get_title()
    'K=3, 5 7: best metric 1'
    """
    core = core_of(code)
    states = core.num_states
    if states > MAX_STATES or states * core.input_symbols > MAX_BRANCHES:
        raise ValueError(
            f"this code has {states} states; the limit for a trellis diagram is {MAX_STATES} "
            f"states (K=7) and {MAX_BRANCHES} branches per step"
        )
    kinds = ("streaming", "terminated", "truncated", "tail-biting")
    termination = choice("termination", termination, kinds)
    if received is not None:
        return _draw_decoding(code, received, termination, ax)
    steps = integer("steps", states.bit_length() + 2 if steps is None else steps, 1, MAX_STEPS)
    pitch = 1.6 + states / 8
    right = steps * pitch + 0.5
    box = (-1.9, right + core.input_symbols * _label_width(code), 0.5 - states, 1.0)
    ax = canvas(ax, description(code), box, 0.45)
    _draw_grid(ax, code, _search(code, np.zeros((steps, code.outputs)), 0, 0, None), pitch, False)
    _list_outputs(ax, code, right)
    ax.text(-0.6, 0.65, "state", ha="right", va="center", size=9)
    ax.text(right, 0.65, "in/out", va="center", size=9)
    return ax.figure


def _draw_decoding(code: Code, received: npt.ArrayLike | str, termination: str, ax: Any) -> Any:
    values, is_hard = _received_values(received)
    tail = core_of(code).tail_steps if termination == "terminated" else 0
    steps = _steps_for(code, len(values), tail)
    sent = _sent_flags(code, steps)
    soft = np.zeros(sent.shape)
    soft[sent] = values
    ends: list[tuple[int, int | None]] = [(0, 0 if termination == "terminated" else None)]
    if termination == "tail-biting":
        ends = [(state, state) for state in range(code.num_states)]
    searches = [_search(code, soft, tail, start, end) for start, end in ends]
    found = min(searches, key=lambda each: each.metrics.get((steps, each.end_state), np.inf))
    if (steps, found.end_state) not in found.metrics:
        raise ValueError(f"no {termination} path of this code is {steps} steps long")
    path = found.best_path(steps)

    def bits_text(bits: str, step: int) -> str:
        return "".join(bit if flag else "·" for bit, flag in zip(bits, sent[step], strict=True))

    heard = [
        bits_text("".join("01"[int(value > 0)] for value in row), step)
        if is_hard
        else " ".join(f"{x:.2g}" if flag else "·" for x, flag in zip(row, sent[step], strict=True))
        for step, row in enumerate(soft)
    ]
    bottom = -code.num_states
    rows = {
        ("received", 0.85): heard,
        ("path sends", bottom + 0.15): [
            bits_text(f"{b.output:0{code.outputs}b}", b.step) for b in path
        ],
        ("decoded", bottom - 0.45): [
            input_name(code, b.symbol) if b.step < steps - tail else "tail" for b in path
        ],
    }
    pitch = max(1.5 + code.num_states / 16, 0.16 * max(map(len, heard)) + 0.5)
    title = f"{description(code)}: best metric {found.metrics[steps, found.end_state]:.4g}"
    ax = canvas(ax, title, (-2.4, steps * pitch + 0.6, bottom - 0.8, 1.2), 0.45)
    visited = [-path[0].state, *(-branch.to for branch in path)]
    ax.plot(np.arange(steps + 1) * pitch, visited, color=BEST_PATH, linewidth=8, zorder=0)
    _draw_grid(ax, code, found, pitch, True)
    for (name, y), texts in rows.items():
        ax.text(-0.6, y, name, ha="right", va="center", size=9)
        for step, text in enumerate(texts):
            ax.text((step + 0.5) * pitch, y, text, ha="center", va="center", size=9)
    return ax.figure
