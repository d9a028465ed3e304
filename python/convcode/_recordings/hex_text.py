# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes from hexadecimal text: typed, printed by a program, or dumped by xxd or hexdump -C."""

from __future__ import annotations

import re

from .._base.parsing import shown

MAX_TITLE_LINES = 10

_DUMP_LINE = re.compile(r"(?m)^ *([0-9a-f]{7,8})(?:: +((?:[0-9a-f]{2,8} ?)+)|  ([0-9a-f ]+)\|).*")
_SEPARATORS = str.maketrans(dict.fromkeys(",;:[](){}\"'\t", " "))
_NOT_HEX = re.compile(r"(?<!\S)(?!(?:[0-9a-f]{2})+(?!\S))\S+")


def dumped_bytes(text: str) -> bytes | None:
    """None if the text is not a dump with offsets, and bytes beside their characters."""
    lines = text.strip().splitlines()
    first = _DUMP_LINE.fullmatch(lines[0]) if lines else None
    if not first or not (first[3] or re.search(r"[0-9a-f]  +[^ ]", lines[0][first.start(2) :])):
        return None
    found = bytearray()
    for number, line in enumerate(lines, 1):
        if number == len(lines) and re.fullmatch(r"[0-9a-f]{7,8}", line):  # the total
            break
        parts = _DUMP_LINE.fullmatch(line)
        digits = (parts[2] or parts[3]) if parts else "?"
        if (
            not parts
            or int(parts[1], 16) != int(first[1], 16) + len(found)
            or _NOT_HEX.search(digits)
        ):
            raise ValueError(
                f"line {number} does not go on from the hex dump before it; dump the file with xxd"
            )
        found += bytes.fromhex(digits)
    return bytes(found)


def _looks_hexadecimal(digits: str) -> bool:
    """Not so a number such as 1e10, or bits with one letter among them."""
    letters = len(re.findall("[a-f]", digits))
    is_varied = 5 * len(re.findall("[2-9a-f]", digits)) > len("".join(digits.split()))
    return is_varied and letters > digits.count("e") and 50 * letters > len(digits)


def hex_bytes(text: str, is_stated: bool) -> bytes | None:
    """None if the text is not hexadecimal, unless that ``is_stated``."""
    has_prefix = bool(re.search(r"(?<!\w)0x[0-9a-f]", text[:10_000]))
    if not (
        is_stated or has_prefix or re.search(r"[0-9][a-df]|[a-df][0-9]|[a-f]{2}", text[:10_000])
    ):
        return None
    lines = text.translate(_SEPARATORS).split("\n")
    for number, line in enumerate(lines[: min(MAX_TITLE_LINES, len(lines) - 1)]):
        if re.search(r"[0-9a-f]{8}|(?:\b(?:0x)?[0-9a-f]{2}\b.*){3}", line[:200]):
            break
        is_title = re.search("[g-wyz]", line) or (line.strip().isalpha() and _NOT_HEX.search(line))
        lines[number] = "" if is_title else line
    body = re.sub(r"(?<!\S)0x([0-9a-f]+)", lambda m: "0" * (len(m[1]) % 2) + m[1], "\n".join(lines))
    if not (is_stated or has_prefix or _looks_hexadecimal(body[:10_000])):
        return None
    if stray := _NOT_HEX.search(body):
        start = body[:10_000].split()
        if not is_stated and 2 * len(_NOT_HEX.findall(body[:10_000])) >= len(start):
            return None
        line_number = 1 + body.count("\n", 0, stray.start())
        raise ValueError(
            f"line {line_number} holds {shown(stray[0])}, which is not whole bytes in hex"
        )
    return bytes.fromhex(" ".join(body.split())) or None
