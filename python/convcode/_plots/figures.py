# SPDX-License-Identifier: GPL-3.0-or-later
"""What diagrams and plots share. Figures are made without pyplot, so they need no display."""

from __future__ import annotations

import textwrap
from pathlib import Path
from typing import Any

from .._codes.code import Code, core_of, presets

INK, FILL = "#222222", "#e8f0f8"
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c564b")


def axes_for(ax: Any, width: float, height: float) -> Any:
    """The caller's axes, or those of a new figure of this size in inches."""
    from matplotlib.figure import Figure

    return Figure((width, height), layout="constrained").add_subplot() if ax is None else ax


def canvas(ax: Any, title: str, box: tuple[float, float, float, float], inches: float) -> Any:
    """Bare axes that show (left, right, bottom, top), at so many inches per unit."""
    left, right, bottom, top = box
    width = max(4, (right - left) * inches + 0.1)
    lines = textwrap.wrap(title, int(width * 10), max_lines=3)
    ax = axes_for(ax, width, (top - bottom) * inches + 0.2 + 0.2 * len(lines))
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.set_title("\n".join(lines), fontsize=11)
    ax.set_axis_off()
    return ax


def branch_style(symbol: int, symbols: int) -> dict[str, Any]:
    """With one input, a 1 is dashed, as in textbooks."""
    dashed = symbols == 2 and symbol == 1
    return {"color": COLOURS[symbol % len(COLOURS)], "linestyle": (0, (4, 2)) if dashed else "-"}


def state_name(code: Code, state: int) -> str:
    memory = code.num_states.bit_length() - 1
    return f"{state:0{memory}b}" if code.generators else str(state)


def input_name(code: Code, symbol: int) -> str:
    is_binary = core_of(code).input_symbols == 1 << code.inputs
    return f"{symbol:0{code.inputs}b}" if is_binary else str(symbol)


def listed(value: Any, style: str = "o") -> str:
    """Numbers, or rows of them, as a table of codes prints them."""
    if isinstance(value, int):
        return format(value, style)
    separator = " " if isinstance(value[0], int) else "; "
    return separator.join(listed(entry, style) for entry in value)


def description(code: Code) -> str:
    """Such as "K=7, 171 133, punctured 110110"."""
    if code.generators is None:
        parts = [f"machine of {code.num_states} states"]
    else:
        lengths = listed(code.constraint_length, "d").replace(" ", ",")
        parts = [f"K={lengths}", listed(code.generators)]
    if code.feedback:
        parts.append(f"feedback {listed(code.feedback)}")
    if any(code.invert):
        parts.append(f"inverted {''.join(map(str, code.invert))}")
    if code.puncture:
        parts.append(f"punctured {code.puncture[:24]}{'...' * (len(code.puncture) > 24)}")
    return ", ".join(parts)


def preset_names(code: Code) -> list[str]:
    return [name for name, entry in presets().items() if entry.code == code]


def check_image_path(path: str) -> None:
    """Refuses before the work is done what ``save`` would refuse after it."""
    if Path(path).suffix.lower() not in (".svg", ".png", ".pdf"):
        raise ValueError(f"the picture is named {path}; its name must end in .svg, .png or .pdf")
    if not Path(path).parent.is_dir():
        raise ValueError(f"there is no folder {Path(path).parent} for the picture")


def save(figure: Any, path: str) -> None:
    # Lower the resolution of the largest trellises rather than run out of memory.
    figure.savefig(path, dpi=min(110, 8000 / max(figure.get_size_inches())))
