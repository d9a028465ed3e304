# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes from hexadecimal text: typed, printed by a program, or dumped by xxd or hexdump -C."""

from __future__ import annotations

import re

from .._base.parsing import shown

MAX_TITLE_LINES = 10

_DUMP_LINE = re.compile(r"(?m)^ *([0-9a-f]{7,8})(?:: +((?:[0-9a-f]{2,8} ?)+)|  ([0-9a-f ]+)\|).*")
_SEPARATORS = str.maketrans(dict.fromkeys(",;:[](){}\"'\t", " "))
_PREFIXED = re.compile(r"(?<!\S)0x([0-9a-f]+)")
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


def _unprefixed(text: str) -> str:
    return _PREFIXED.sub(lambda number: "0" * (len(number[1]) % 2) + number[1], text)


def _is_hex(start: str) -> bool:
    """Not so a number such as 1e10, or bits with one letter among them."""
    words = _unprefixed(start).split()
    if 2 * sum(bool(re.fullmatch("[0-9a-f]{2,}", word)) for word in words) <= len(words):
        return False
    digits = "".join(words)
    letters = len(re.findall("[a-f]", digits))
    is_varied = 5 * len(re.findall("[2-9a-f]", digits)) > len(digits)
    has_letters = letters > digits.count("e") and 50 * letters > len(digits)
    return (is_varied and has_letters) or 2 * len(_PREFIXED.findall(start)) > len(words)


def _without_titles(text: str) -> str:
    """Blanks the lines of words before the bytes, and a label such as "frame 1:"."""
    lines = text.split("\n")
    for number, line in enumerate(lines[:MAX_TITLE_LINES]):
        line = re.sub(r"^[\w ]{0,40}[g-wyz][\w ]{0,40}[:=]", "", line)
        words = line[:1000].translate(_SEPARATORS).replace("0x", "").split()
        others = [word for word in words if _NOT_HEX.search(word)]
        is_title = any(map(str.isalpha, others)) and 2 * len(others) >= len(words)
        lines[number] = "" if is_title else line
        if words and not is_title:
            break
    return "\n".join(lines)


def hex_bytes(text: str, is_stated: bool) -> bytes | None:
    """None if the text is not hexadecimal, unless that ``is_stated``."""
    if not is_stated and not _is_hex(_without_titles(text[:10_000]).translate(_SEPARATORS)):
        return None
    if re.match(r"\s*0{6,8}(?: +[0-9a-f]{2,4})+ *\n", text):
        raise ValueError("the lines start with offsets; dump the file with xxd or hexdump -C")
    text = re.sub(r"(?m)^unsigned int .*", "", text)  # the length that xxd -i adds
    body = _unprefixed(_without_titles(text).translate(_SEPARATORS))
    if stray := _NOT_HEX.search(body):
        line_number = 1 + body.count("\n", 0, stray.start())
        raise ValueError(
            f"line {line_number} holds {shown(stray[0])}, which is not whole bytes in hex"
        )
    if not body.strip():
        raise ValueError("the text holds no bytes in hex")
    return bytes.fromhex(" ".join(body.split()))
