# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots of error rates."""

from __future__ import annotations

import itertools
import re
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._analysis.bounds import Floats, uncoded_ber, union_bound
from .._base.parsing import check_flags, shown
from .._codes.code import Code
from .._plots.figures import COLOURS, axes_for
from .curves import Curve
from .link import closed_form

CHANNEL_NAMES = {"rayleigh": "Rayleigh", "rician": "Rician", "function": "channel"}
MARKERS = "os^Dv<>p"
LOOSEST_BOUND = 1e-2  # above this, a sum of a few terms bounds nothing


def _without_digest(setting: str) -> str:
    return re.sub(r" x[0-9a-f]{16}$", "", setting)


def _phrases(curve: Curve) -> list[str]:
    settings = curve.settings
    channel = settings["channel"]
    name, _, details = _without_digest(settings["modulation"]).partition(" ")
    model, _, options = _without_digest(channel).partition(" ")
    order = _without_digest(settings["interleave"])
    before, _, after = order.partition(" to ")
    is_coded = settings["decoder"] != ""
    return [
        settings["code"],
        f"{settings['decoder']} {settings['decoder_options']}".strip(),
        f"{settings['frame_bits']}-bit {settings['termination']} frames" * is_coded,
        f"{name.upper().replace('POINT', 'point')} {details}".strip() * (channel != "bsc"),
        f"{settings['demapping']} demapping" * (is_coded and channel != "bsc"),
        f"rate-matched from {order} bits"
        if after not in ("", before)
        else "interleaved" * (order != "0"),
        f"{CHANNEL_NAMES.get(model, model.upper())} {options}".strip(),
    ]


def _captions(curves: Sequence[Curve]) -> tuple[str, list[str]]:
    """What the curves share, and what sets each apart."""
    rows = [_phrases(curve) for curve in curves]
    shared = [len(set(column)) == 1 for column in zip(*rows, strict=True)]
    title = ", ".join(filter(None, itertools.compress(rows[0], shared)))
    own = [not flag for flag in shared]
    return title, [", ".join(filter(None, itertools.compress(r, own))) or "simulated" for r in rows]


def _bound(curve: Curve, ebn0_db: Floats) -> Floats | None:
    settings = curve.settings
    if not isinstance(curve.code, Code) or settings["modulation"] not in ("bpsk", "qpsk"):
        return None
    link = closed_form(settings["modulation"], settings["channel"])
    # The bound knows neither shared gains nor an order that may change the rate.
    if not link or "fade_symbols" in settings["channel"] or " to " in settings["interleave"]:
        return None
    del link["modulation"]
    try:
        values = union_bound(curve.code, ebn0_db, hard=settings["demapping"] == "hard", **link)
    except ValueError:  # the code has no spectrum, or is too large for one
        return None
    return np.where(values < LOOSEST_BOUND, values, np.nan)


def _draw_points(
    ax: Any, curve: Curve, fer: bool, by_crossover: bool, style: dict[str, Any]
) -> list[float]:
    """Returns the lowest values that the axes must show. A point without errors has no place."""
    points = sorted((p for p in curve.points if p.bit_errors), key=lambda point: point.ebn0_db)
    xs = [point.crossover if by_crossover else point.ebn0_db for point in points]
    rates = np.array([point.fer if fer else point.ber for point in points])
    ax.plot(xs, rates, markersize=4, linewidth=1.3, zorder=3, **style)
    intervals = [point.fer_interval if fer else point.ber_interval for point in points]
    ax.vlines(xs, *np.reshape(intervals, (-1, 2)).T, color=style["color"], linewidth=0.9)
    return list(rates)


def _draw_references(
    ax: Any, curves: Sequence[Curve], by_crossover: bool, uncoded: bool, bound: bool
) -> None:
    every = [point.ebn0_db for curve in curves for point in curve.points]
    margin = 0.5 if min(every) == max(every) else 0
    grid = np.linspace(min(every) - margin, max(every) + margin, 100)
    links = [closed_form(c.settings["modulation"], c.settings["channel"]) for c in curves]
    is_one_link = all(link == links[0] for link in links)
    has_bound = False
    for curve, link, colour in zip(curves, links, itertools.cycle(COLOURS)):
        if bound and (values := _bound(curve, grid)) is not None and np.isfinite(values).any():
            xs = uncoded_ber(grid + 10 * np.log10(curve.code.rate)) if by_crossover else grid
            ax.plot(xs, values, "--", color=colour, linewidth=0.9)
            has_bound = True
        if (
            uncoded
            and link
            and not is_one_link
            and not by_crossover
            and links.index(link) == curves.index(curve)
        ):
            ax.plot(grid, uncoded_ber(grid, **link), ":", color=colour)
    if has_bound:
        ax.plot([], [], "--", color="grey", linewidth=0.9, label="union bound")
    if not uncoded or not any(links):
        return
    if by_crossover:
        xs = ys = np.array(sorted(p.crossover or 0 for curve in curves for p in curve.points))
    else:
        xs = grid if is_one_link else grid[:0]
        ys = uncoded_ber(xs, **next(filter(None, links)))
    ax.plot(xs, ys, ":", color="dimgrey", label="uncoded")


def _show_as_typed(text: Any, typed: str) -> None:
    """A formula between dollar signs is set as one, if it is sound."""
    from matplotlib.mathtext import MathTextParser

    text.set_text(typed)
    try:
        for line in typed.splitlines() if "$" in typed else ():
            MathTextParser("path").parse(line)
        text.set_parse_math(not re.search(r"\$[^$]*\s\$\d", typed))  # such as "$5 or $6"
    except ValueError:
        text.set_parse_math(False)


def _add_legend(ax: Any, curve_lines: list[Any]) -> None:
    """Matplotlib would leave out a label that starts with an underscore."""
    others = [line for line in ax.get_legend_handles_labels()[0] if line not in curve_lines]
    lines = curve_lines + others
    legend = ax.legend(lines, ["label"] * len(lines), loc="best", fontsize=9)
    for text, line in zip(legend.get_texts(), lines, strict=True):
        _show_as_typed(text, line.get_label())


def plot_curves(
    curves: Curve | Sequence[Curve],
    *,
    labels: Sequence[str] | None = None,
    fer: bool = False,
    uncoded: bool = True,
    bound: bool = True,
    ax: Any = None,
) -> Any:
    """A Matplotlib figure of BER, or of FER, with 95% intervals. It leaves out error-free points.

    With BER come the ``uncoded`` curve and, for BPSK and QPSK, the union ``bound`` of each code.

    >>> plot_curves(simulate(preset("k3-1/2"), [2, 3])).axes[0].get_ylabel()
    'bit error rate'
    """
    check_flags(locals())
    curves = [curves] if isinstance(curves, Curve) else list(curves)
    if not curves or not all(isinstance(curve, Curve) and curve.points for curve in curves):
        raise ValueError(f"curves is {shown(curves)}; give curves from simulate(), with points")
    title, names = _captions(curves)
    if labels is not None and (isinstance(labels, str) or len(labels) != len(curves)):
        raise ValueError(f"labels is {shown(labels)}; give a list of {len(curves)}, one per curve")
    ax = axes_for(ax, 7, 4.8)
    ax.set_yscale("log")
    by_crossover = all(curve.settings["channel"] == "bsc" for curve in curves)
    rates: list[float] = []
    curve_lines: list[Any] = []
    styles = zip(itertools.cycle(COLOURS), itertools.cycle(MARKERS))
    for curve, name, (colour, marker) in zip(curves, labels or names, styles, strict=False):
        style = {"color": colour, "marker": marker, "label": textwrap.fill(name, 44)}
        rates += _draw_points(ax, curve, fer, by_crossover, style)
        curve_lines += ax.get_lines()[-1:] if name else []
    if not fer:
        _draw_references(ax, curves, by_crossover, uncoded, bound)
    if not rates:
        ax.text(0.5, 0.5, "no errors at any point", ha="center", transform=ax.transAxes)
    lowest = min(rates, default=1 / max(point.bits for point in curves[0].points))
    ax.set_ylim(lowest / 3, 1.3 if fer else 0.6)
    ax.set_ylabel("frame error rate" if fer else "bit error rate")
    ax.set_xlabel("crossover probability" if by_crossover else "Eb/N0 (dB)")
    if by_crossover:
        ax.set_xscale("log")
    _show_as_typed(ax.set_title("", fontsize=10), textwrap.fill(title, 80))
    ax.grid(which="major", color="#d8d8d8")
    ax.grid(which="minor", color="#f2f2f2")
    ax.set_axisbelow(True)
    _add_legend(ax, curve_lines)
    return ax.figure
