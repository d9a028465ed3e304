# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the tables of the manual that follow from the module. With --check, only compares."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from gnuradio import convcode as cc

DOCS = Path(__file__).parents[1] / "docs"


def table(header: str, rows: Iterable[Sequence[object]]) -> list[str]:
    """A heading that ends in a colon is of numbers, and is set to the right."""
    headings = header.split(" | ")
    rule = "|".join("--:" if heading.endswith(":") else "---" for heading in headings)
    lines = [f"| {' | '.join(map(str, row))} |" for row in rows]
    return [f"| {header.replace(':', '')} |", f"|{rule}|", *lines]


def code_cells(code: cc.Code) -> list[object]:
    pattern = f"`{code.puncture}`" if code.puncture else ""
    if len(pattern) > 66:
        pattern = f"one for the whole frame, of {len(pattern) - 2} entries"
    if code.generators is None:
        return ["", f"a table of {code.num_states} states", pattern]
    lengths, rows = code.constraint_length, code.generators
    if code.inputs == 1:
        lengths, rows = [lengths], [rows]
    marked = (zip(code.invert, row, strict=True) for row in rows)
    words = (" ".join(f"{'~' * inverted}{taps:o}" for inverted, taps in row) for row in marked)
    return [", ".join(map(str, lengths)), "; ".join(words), pattern]


def usage_cells(entry: cc.Preset) -> list[object]:
    return [entry.termination, entry.frame_bits or "", entry.source, entry.checked]


USAGE = "Usual termination | Usual payload: | Source | Checked by"


def presets() -> list[str]:
    rows = ([f"`{e.name}`", *code_cells(e.code), *usage_cells(e)] for e in cc.presets().values())
    return table(f"Name | K: | Generators | Puncturing | {USAGE}", rows)


def aliases() -> list[str]:
    entries = [entry for entry in cc.presets(aliases=True).values() if entry.alias_of]
    rows = ([f"`{entry.name}`", f"`{entry.alias_of}`", *usage_cells(entry)] for entry in entries)
    return table(f"Name | Code of | {USAGE}", rows)


def size_of(order: cc.Interleaver) -> str:
    if order.is_endless:
        return f"endless, delay {order.delay}"
    return f"{order.length}" + f", sent as {order.sent_length}" * (order.fixed_bits.size > 0)


def interleavers() -> list[str]:
    entries = cc.interleaver_presets().values()
    rows = (
        [f"`{entry.name}`", size_of(entry.order), entry.source, entry.checked] for entry in entries
    )
    return table("Name | Items | System | Checked by", rows)


def crc_cells(crc: cc.Crc) -> list[str]:
    numbers = [f"0x{n:X}" if n else "0" for n in (crc.polynomial, crc.initial, crc.final_xor)]
    return [*numbers, "yes" * crc.reflected, f"0x{crc.value(b'123456789'):0{crc.width // 4}X}"]


def crcs() -> list[str]:
    names: dict[cc.Crc, list[str]] = {}
    for name in cc.Crc.names():
        names.setdefault(cc.Crc(name), []).append(f"`{name}`")
    rows = ([", ".join(same), *crc_cells(crc)] for crc, same in names.items())
    return table("Name | Polynomial | Initial | Final XOR | Reflected | Of `123456789`", rows)


def formats() -> list[str]:
    rows = (
        [f"`{e.name}`", e.format.payload_bytes, round(e.format.sent_bits), e.source, e.checked]
        for e in cc.frame_presets().values()
    )
    return table("Name | Payload bytes: | Sent bits: | System | Checked by", rows)


TABLES = {each.__name__: each for each in (presets, aliases, interleavers, crcs, formats)}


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
