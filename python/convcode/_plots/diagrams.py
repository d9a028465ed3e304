# SPDX-License-Identifier: GPL-3.0-or-later
"""The shift register and the state diagram."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from .._analysis.structure import StateTable, registers_of, state_table
from .._codes.code import Code, core_of
from .figures import FILL, INK, branch_style, canvas, description, input_name, state_name

Points: TypeAlias = npt.NDArray[np.complex128]

MAX_DRAWN_BRANCHES = 128

ADDER, STATE = 0.17, 0.42  # radii
FEEDBACK_Y, OUTPUT_PITCH = 0.9, 0.65


def _wire(ax: Any, *corners: tuple[float, float], arrow: bool = False) -> None:
    ax.plot(*zip(*corners, strict=True), color=INK, linewidth=1.1, zorder=1)
    if arrow:
        style = {"arrowstyle": "-|>", "color": INK, "shrinkA": 0, "shrinkB": 0, "linewidth": 0.6}
        ax.annotate("", corners[-1], corners[-2], arrowprops=style, zorder=1)


def _circle(ax: Any, x: float, y: float, radius: float, fill: str = "white") -> None:
    from matplotlib.patches import Circle

    ax.add_patch(Circle((x, y), radius, facecolor=fill, edgecolor=INK, zorder=3))


def _adder(ax: Any, x: float, y: float) -> None:
    _circle(ax, x, y, ADDER)
    ax.plot(
        [x - ADDER, x + ADDER, np.nan, x, x],
        [y, y, np.nan, y - ADDER, y + ADDER],
        INK,
        lw=1,
        zorder=4,
    )


def _summing_line(ax: Any, taps: list[float], y: float, end: tuple[float, float]) -> None:
    """Adds the taps, in their order, on the way to ``end``."""
    _circle(ax, taps[0], y, 0.045, INK)
    _wire(ax, (taps[0], y), *([(end[0], y)] if end[1] != y else []), end, arrow=True)
    for x in taps[1:]:
        _adder(ax, x, y)


def _register(ax: Any, register: Any, left: float, name: str) -> list[list[float]]:
    """Draws one input's register. Returns, for each output, the places where it is tapped."""
    from matplotlib.patches import Rectangle

    length = register.constraint_length

    def taps(polynomial: int) -> list[float]:
        return [newest + at for at, bit in enumerate(f"{polynomial:0{length}b}") if bit == "1"]

    recursive = register.feedback % (1 << length - 1) != 0
    newest = left + (2.4 if recursive else 1.2)
    ax.text(left + 0.4, 0, name, ha="right", va="center")
    _wire(ax, (left + 0.5, 0), (left + 1.05, 0), arrow=True)
    _wire(ax, (left + 0.5, 0), (newest + length - 1, 0))
    for x in newest + 0.5 + np.arange(length - 1):
        ax.add_patch(Rectangle((x - 0.28, -0.25), 0.56, 0.5, fc=FILL, ec=INK, zorder=3))
        ax.text(x, 0, "D", ha="center", va="center_baseline", zorder=4)
    if recursive:
        _adder(ax, newest - 0.6, 0)
        _summing_line(ax, taps(register.feedback)[:0:-1], FEEDBACK_Y, (newest - 0.6, ADDER))
        for x in taps(register.feedback)[1:]:
            _circle(ax, x, 0, 0.045, INK)
            _wire(ax, (x, 0), (x, FEEDBACK_Y))
    return [
        [left + 1.2] if recursive and generator == register.feedback else taps(generator)
        for generator in register.generators
    ]


def draw_encoder(code: Code, *, ax: Any = None) -> Any:
    """The shift register, as a Matplotlib figure. ``ax`` draws it into axes of your own.

    >>> draw_encoder(preset("ccsds")).axes[0].get_title()
    'K=7, 171 133, inverted 01'
    """
    registers = registers_of(code, "shift register")
    widths = [each.constraint_length + (2.2 if each.feedback else 1.0) for each in registers]
    end = sum(widths) + 0.5
    heights = -0.9 - OUTPUT_PITCH * np.arange(code.outputs)
    top = 0.4 + FEEDBACK_Y * code.is_recursive
    ax = canvas(ax, description(code), (-0.3, end + 1.1, heights[-1] - 0.35, top), 0.62)
    names = ["in"] if code.inputs == 1 else [f"in {row + 1}" for row in range(code.inputs)]
    tapped = [
        _register(ax, register, sum(widths[:row]), names[row])
        for row, register in enumerate(registers)
    ]
    lowest = {}
    for output, y in enumerate(heights):
        taps = [x for register in tapped for x in register[output]]
        lowest.update(dict.fromkeys(taps, y))
        if taps:
            _summing_line(ax, taps, y, (end, y))
        else:
            ax.text(end - 0.95, y, "0", ha="right", va="center")
            _wire(ax, (end - 0.9, y), (end, y), arrow=True)
        if code.invert[output]:
            ax.fill(
                end - np.array([0.95, 0.95, 0.62]),
                y + np.array([-0.18, 0.18, 0]),
                fc="w",
                ec=INK,
                zorder=3,
            )
            _circle(ax, end - 0.56, y, 0.06)
        ax.text(end + 0.1, y, f"out {output + 1}", va="center")
    for x, y in lowest.items():
        _circle(ax, x, 0, 0.045, INK)
        _wire(ax, (x, 0), (x, y))
    return ax.figure


def _places(table: StateTable, spacing: float) -> Points:
    """States as far apart as the branches between them make them, by stress majorisation."""
    from scipy.sparse.csgraph import shortest_path

    count = len(table.next_state)
    if count == 1:
        return np.zeros(1, complex)
    joined = np.zeros((count, count))
    joined[np.arange(count)[:, None], table.next_state] = 1
    hops = shortest_path(joined, directed=False)
    hops = np.minimum(hops, hops[np.isfinite(hops)].max() + 1)
    weights = (1 - np.eye(count)) / np.maximum(hops, 1) ** 2
    solver = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    starts = np.random.default_rng(0).standard_normal((8, count, 2)) @ [1, 1j]
    layouts = []
    for places in starts:
        for _ in range(150):
            gaps = places[:, None] - places
            places = solver @ np.sum(weights * hops * gaps / (np.abs(gaps) + 1e-9), axis=1)
        layouts.append((np.sum(weights * (np.abs(gaps) - hops) ** 2), places))
    places = min(layouts, key=lambda layout: layout[0])[1]
    farthest = places[np.argmax(np.abs(places - places[0]))]
    places = places * np.exp(-1j * np.angle(farthest - places[0]))  # state 0 on the left
    places = places if places[table.next_state[0, -1]].imag > places[0].imag else places.conj()
    nearest = np.sort(np.abs(places[:, None] - places), axis=1)[:, 1]
    return places * spacing / max(nearest.min(), 0.15)


def _arc(places: Points, state: int, to: int, has_return: bool) -> Points:
    """Points along a branch, between the rims of its states and clear of the others."""
    start, end, along = places[state], places[to], np.linspace(0, 1, 200)
    others = np.append(np.delete(places, [state, to]), 1e9)
    if state == to:
        outward = np.exp(1j * np.angle(start))
        points = start + outward * (0.65 - 0.42 * np.exp(2j * np.pi * along))
    else:
        bulge = 4j * along * (1 - along) * (end - start) / abs(end - start)
        bends = (0.35, 0.7, 1.05, 1.4) if has_return else (0, 0.4, -0.4, 0.8, -0.8, 1.2, -1.2)
        points = max(
            (start + (end - start) * along + bend * bulge for bend in bends),
            key=lambda arc: min(np.abs(arc[:, None] - others).min(), STATE + 0.25),
        )
    return points[(np.abs(points - start) > STATE) & (np.abs(points - end) > STATE)]


def _free_spot(arc: Any, others: Any, taken: list[complex], size: complex) -> complex:
    """The point of an arc where a label is clear of states and labels, and then of other arcs."""
    spots = arc[(np.linspace(0.15, 0.75, 25) * len(arc)).astype(int)]

    def clearance(obstacles: Any, enough: float) -> Any:
        gaps = spots[:, None] - np.asarray(obstacles)
        scaled = np.maximum(np.abs(gaps.real) / size.real, np.abs(gaps.imag) / size.imag)
        return np.minimum(scaled.min(axis=1), enough)

    centred = -np.abs(np.linspace(-0.35, 0.25, len(spots))) / 10
    return spots[np.argmax(10 * clearance(taken, 1.1) + clearance(others, 0.8) + centred)]


def draw_states(code: Code, *, ax: Any = None) -> Any:
    """The state diagram, as a Matplotlib figure. Branches read input/output, before puncturing.

    >>> len(draw_states(preset("k3-1/2")).axes)
    1
    """
    core = core_of(code)
    states, symbols = core.num_states, core.input_symbols
    if states * symbols > MAX_DRAWN_BRANCHES:
        raise ValueError(
            f"this code has {states * symbols} branches; the limit for a state diagram is "
            f"{MAX_DRAWN_BRANCHES} (K=7 at rate 1/n)"
        )
    table = state_table(code)
    places = _places(table, 1.3 + 0.14 * (code.inputs + code.outputs) + 0.3 * min(symbols, 12))
    inputs_of: dict[tuple[int, int], list[int]] = {}
    for (state, symbol), to in np.ndenumerate(table.next_state):
        inputs_of.setdefault((state, to), []).append(symbol)
    arcs = {(a, b): _arc(places, a, b, (b, a) in inputs_of) for a, b in inputs_of}
    drawn = np.concatenate([*arcs.values(), places])
    margin = 0.45 + 0.07 * (code.inputs + code.outputs)
    box = (drawn.real.min() - margin, drawn.real.max() + margin)
    ax = canvas(ax, description(code), (*box, drawn.imag.min() - 0.6, drawn.imag.max() + 0.6), 0.6)

    for state, place in enumerate(places):
        _circle(ax, place.real, place.imag, STATE, FILL)
        size = 10 if states <= 16 else 8
        ax.text(
            place.real, place.imag, state_name(code, state), size=size, ha="center", va="center"
        )
    taken = [place + 0.25 * corner for place in places for corner in (1, 1j, -1, -1j)]
    for (state, to), arc in arcs.items():
        style = branch_style(inputs_of[state, to][0], symbols)
        ax.plot(arc.real, arc.imag, linewidth=1.2, zorder=1, **style)
        tip, tail = ((point.real, point.imag) for point in arc[[-1, -4]])
        head = {"arrowstyle": "-|>", "color": style["color"], "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", tip, tail, arrowprops=head | {"mutation_scale": 14})
        lines = [
            f"{input_name(code, symbol)}/{table.output[state, symbol]:0{code.outputs}b}"
            for symbol in inputs_of[state, to]
        ]
        others = np.concatenate([places, *(each[::2] for each in arcs.values() if each is not arc)])
        spot = _free_spot(arc, others, taken, complex(0.14 * len(lines[0]), 0.3 * len(lines)))
        taken.append(spot)
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        text = "\n".join(lines)
        ax.text(
            spot.real,
            spot.imag,
            text,
            color=style["color"],
            size=9,
            bbox=backing,
            ha="center",
            va="center",
        )
    return ax.figure
