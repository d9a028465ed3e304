# SPDX-License-Identifier: GPL-3.0-or-later
"""Plain-text output."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from .._codes.code import Code


def table(rows: Sequence[Sequence[object]], right: int = 0) -> str:
    """Aligned columns; the first ``right`` of them are set to the right."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(
            cell.rjust(widths[column]) if column < right else cell.ljust(widths[column])
            for column, cell in enumerate(row)
        ).rstrip()
        for row in cells
    )


def rate_text(code: Code) -> str:
    ratio = Fraction(code.rate).limit_denominator(4096)
    return str(ratio) if abs(ratio - code.rate) < 1e-12 else f"{code.rate:.4f}"
