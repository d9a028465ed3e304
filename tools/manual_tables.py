# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the tables of the manual that follow from the module. With --check, only compares."""

from __future__ import annotations

import re
import sys
from pathlib import Path

from gnuradio import convcode as cc

DOCS = Path(__file__).parents[1] / "docs"


def presets() -> list[str]:
    lines = [
        "| Name | K | Generators | Puncturing | Usual termination | Source |",
        "|---|--:|---|---|---|---|",
    ]
    for name, entry in cc.presets().items():
        code = entry.code
        outputs = zip(code.invert, code.generators, strict=True)
        generators = " ".join(f"{'~' * inverted}{generator:o}" for inverted, generator in outputs)
        pattern = f"`{code.puncture}`" if code.puncture else ""
        cells = [
            f"`{name}`",
            code.constraint_length,
            generators,
            pattern,
            entry.termination,
            entry.source,
        ]
        lines.append(f"| {' | '.join(map(str, cells))} |")
    return lines


TABLES = {"presets": presets}


def main() -> int:
    stale = []
    for page in DOCS.rglob("*.md"):
        text = page.read_text()
        current = re.sub(
            r"(<!-- ./run docs: (.+) -->\n)(\|.*\n)*",
            lambda found: found[1] + "\n".join(TABLES[found[2]]()) + "\n",
            text,
        )
        if current != text and "--check" in sys.argv:
            stale.append(page)
            print(f"{page.name} is out of date; run ./run docs")
        elif current != text:
            page.write_text(current)
    return 1 if stale else 0


if __name__ == "__main__":
    sys.exit(main())
