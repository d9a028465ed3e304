# SPDX-License-Identifier: GPL-3.0-or-later
"""Bits and numbers from text, as editors, spreadsheets, NumPy and MATLAB save them."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import numpy.typing as npt

from .._base.parsing import shown
from .._base.plain_text import plain_text
from .hex_text import dumped_bytes, hex_bytes
from .values import choice_of

MAX_HEADER_LINES = 100

_UNSIGNED = r"(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?|nan|inf(?:inity)?)"
_NUMBER = rf"[+-]?{_UNSIGNED}"
_NOT_A_NUMBER = re.compile(rf"(?<!\S)(?!{_NUMBER}(?!\S))\S+")
_COMPLEX = re.compile(rf"(?<![\w.+-])({_NUMBER}) ?([+-]) ?({_UNSIGNED})[ij]\b")
_LOST_VALUE = r"(?:#?n/a|na|null|#(?:div/0|value|ref|num|name)[!?])"
_BRACKETS = str.maketrans(dict.fromkeys("[](){}\"'", " "))
_SEPARATORS = str.maketrans(dict.fromkeys(",;|:\t", " "))
_CONSOLE_COLUMNS = re.compile(r"(?m)^ *columns? [0-9]+(?: (?:through|to|and) [0-9]+)?:? *$")
_PAIR_NAMES = (["i", "q"], ["re", "im"], ["real", "imag"], ["real", "imaginary"])


@dataclass
class Table:
    """The values in reading order, and what the reader had to decide to get them."""

    values: npt.NDArray[Any]
    notes: list[str] = field(default_factory=list)
    is_packed: bool = False
    """Each value is a byte of eight bits."""


def read_text(raw: bytes, column: str | None = None, is_hex: bool = False) -> Table:
    """``column`` picks one by its name in the header, or by its number from 1."""
    text = plain_text(raw).lower()
    packed = dumped_bytes(text)
    if packed is None:
        text = _without_decoration(_without_console(text))
        packed = hex_bytes(text, is_hex) if column is None else None
    if packed is not None:
        notes = [] if is_hex else ["read the text as hex, with eight bits in each byte"]
        return Table(np.frombuffer(packed, np.uint8), notes, is_packed=True)
    header, body, first_line = _split_header(text)
    notes = [f"skipped {shown(header)} as a header"] if header.strip() else []
    header, body = _without_labels(header, body, notes)
    body, complex_count = _COMPLEX.subn(r"\1 \2\3", body) if re.search("[ij]", body) else (body, 0)
    body = _with_decimal_points(body, header, first_line, notes).translate(_BRACKETS)
    _refuse_gaps(body, first_line)
    body = body.translate(_SEPARATORS)
    if stray := _NOT_A_NUMBER.search(body):
        raise ValueError(
            f"line {_line_of(stray, first_line)} holds {shown(stray[0])}, which is not a number; "
            "remove it, or put # before a comment"
        )
    if not body.strip():
        raise ValueError("the text holds no bits or numbers")

    if column is None and not complex_count and not re.search(r"[^01\s]", body):
        digits = np.frombuffer(body.encode(), np.uint8)
        return Table(digits[digits >= ord("0")] - ord("0"), notes)
    values = np.fromstring(body, sep=" ")
    if not complex_count:
        return Table(_choose_columns(values, body, header, column, notes), notes)
    values = _choose_columns(values, body, "", None, notes)
    if values.size != 2 * complex_count or column is not None:
        raise ValueError("the text mixes complex numbers with other columns; keep only the symbols")
    return Table(values.view(np.complex128), notes)


def _line_of(match: re.Match[str], first_line: int) -> int:
    return first_line + match.string.count("\n", 0, match.start())


def _without_console(text: str) -> str:
    """Drops what MATLAB, Octave and R print around an array, and joins a matrix's pieces."""
    text = re.sub(r"(?m)^ *(?:(?:>>|octave:[0-9]+>).*|[0-9]+[x\u00d7][0-9]+ [a-z].*)", "", text)
    # A common factor changes no decision.
    text = re.sub(r"(?m)^ *(?:1\.0+e[+-][0-9]+ +\*|common scale factor is .*) *$", "", text)
    if re.search(r"(?m)^ *\[1\] +[-0-9tf]", text):
        text = re.sub(r"(?m)^ *(?:\[[0-9]+\]|> .*)", "", text)
    _, *blocks = _CONSOLE_COLUMNS.split(text)
    if not blocks:
        return text
    pieces = [[line for line in block.split("\n") if line.strip()] for block in blocks]
    numbers = [
        list(map(int, re.findall("[0-9]+", each))) for each in _CONSOLE_COLUMNS.findall(text)
    ]
    is_in_order = all(after[0] == before[-1] + 1 for before, after in itertools.pairwise(numbers))
    if len(set(map(len, pieces))) > 1 or not is_in_order:
        raise ValueError("the columns of the printed array have gaps; paste one whole array")
    return "\n".join(map(" ".join, zip(*pieces, strict=True)))


def _without_decoration(text: str) -> str:
    """Drops comments, and the code around a list that was pasted from a program."""
    text = re.sub(rf"(?<![^\s,;\"]){_LOST_VALUE}(?![^\s,;\"])", "nan", text)
    text = re.sub(r"(?m)(?:#|//|^ *%|^```).*", "", text)
    text = re.sub(r"(?m)^ *[a-z_]\w* *= *(?=(?:np\.)?(?:array)?[\[({])", "", text)
    text = re.sub(r"(?:np\.)?(?:array|float(?:32|64)|u?int(?:8|16|32|64))\(|dtype=[\w.]+", "", text)
    if "-" not in text:  # as spreadsheets show negative numbers
        text = re.sub(r"\(([0-9.]+)\)", r"-\1", text)
    if "true" in text or "false" in text:
        text = re.sub(r"\bfalse\b", "0", re.sub(r"\btrue\b", "1", text))
    return text


def _filled_lines(text: str, most: int) -> list[re.Match[str]]:
    return list(itertools.islice(re.finditer(r"(?m)^ *[^ \n].*", text), most))


def _is_heading(line: str, following: str) -> bool:
    """A row of data with a slip in it is not one, and so is reported."""
    plain = _COMPLEX.sub("0", line[:1000]).translate(_BRACKETS)
    words = plain.translate(_SEPARATORS).split()[:50]
    numbers = sum(bool(re.fullmatch(_NUMBER, word)) for word in words)
    if numbers == 0:
        return not re.match(r" *(?:[01]{8}|[+-]?[0-9]+\.[0-9]+[^.0-9])", plain)
    cells = [len(re.findall("[,;|\t]", each)) for each in (line, following)]
    is_like_the_next = cells[0] == cells[1] > 0 and re.search("[0-9]", following)
    starts_with_word = not re.fullmatch(_NUMBER, words[0])
    return not is_like_the_next and 2 * numbers <= len(words) + 3 * starts_with_word


def _split_header(text: str) -> tuple[str, str, int]:
    """The last line of the header, the rest of the text, and the rest's line number."""
    header, start = "", 0
    lines = _filled_lines(text, MAX_HEADER_LINES)
    for line, following in itertools.pairwise(lines):
        # pandas heads an unnamed index with nothing, and unnamed columns with their numbers.
        is_unnamed_index = re.match(r"[,;\t]0\b", line[0]) and re.match(r"0[,;\t]", following[0])
        if not is_unnamed_index and not _is_heading(line[0], following[0]):
            break
        header, start = line[0] if re.search(r"\w", line[0]) else header, line.end()
    else:
        if lines and (label := re.match(r" *[a-z_][\w ]*[:=]", lines[-1][0])):
            start = lines[-1].start() + label.end()
    return header, text[start:], 1 + text.count("\n", 0, start)


def _without_labels(header: str, body: str, notes: list[str]) -> tuple[str, str]:
    """Drops the columns of a table that hold words or dates."""
    lines = [line[0][:1000] for line in _filled_lines(body, 10)]
    mark = next((mark for mark in "\t;|," if all(mark in line for line in lines)), None)
    if mark is None or len(lines) < 3 or len({line.count(mark) for line in lines}) > 1:
        return header, body

    def is_label(cell: str) -> bool:
        plain = _COMPLEX.sub("0", cell).translate(_BRACKETS).replace(",", " ")
        return bool(_NOT_A_NUMBER.search(plain))

    columns = zip(*(line.split(mark) for line in lines), strict=True)
    labels = {i for i, cells in enumerate(columns) if all(map(is_label, cells))}
    if not labels or len(labels) > lines[0].count(mark):
        return header, body
    notes.append(f"skipped column {min(labels) + 1}, which does not hold numbers")

    def kept(line: str) -> str:
        return mark.join(cell for i, cell in enumerate(line.split(mark)) if i not in labels)

    return kept(header), re.sub(".+", lambda line: kept(line[0]), body)


def _with_decimal_points(body: str, header: str, first_line: int, notes: list[str]) -> str:
    """Turns decimal commas into points, and refuses commas that could be either."""
    comma = re.search(r"[0-9],[0-9]", body)
    if not comma or "." in body:
        return body
    quoted = r'"([+-]?[0-9]+),([0-9]+(?:e[+-]?[0-9]+)?)"'
    if re.search(f"{quoted},|,{quoted}", body):
        return re.sub(quoted, r"\1.\2", body)
    if re.search(r"[\[(]|,(?![0-9])|(?<![0-9]),|,[0-9]+,", body) or "," in header:
        return body
    is_decimal = "-" in body or not re.search(r",0*[1-9]", body)
    if not is_decimal:
        if not re.search(r"[^01,;\s]|[0-9]{3}", body) or re.match(r"\s*(0,.*\n1|1,.*\n2),", body):
            return body  # pairs of bits, or an index and a value
        if not re.search(r"[0-9][;\t] *[0-9]|[0-9],[0-9]{4}|[0-9],0[0-9]", body):
            raise ValueError(
                f"the comma on line {_line_of(comma, first_line)} could be a decimal mark or a "
                "separator; write decimals with a point, or separate values with spaces"
            )
    notes.append("read commas as decimal marks")
    return body.replace(",", ".")


def _refuse_gaps(body: str, first_line: int) -> None:
    """A missing value would shift all that follow. Columns that are empty throughout do not."""
    gap = re.search(r"[0-9a-z.] *([,;]) *\1[ ,;]*[0-9a-z.+-]", body)
    first_lines = [line[0] for line in _filled_lines(body, 3)]
    if len(first_lines) == 3 and all(re.search("[,;] *[,;]", line) for line in first_lines):
        gap = None
    rows = sum(1 for _ in re.finditer(r"[0-9a-z].*", body))
    for edge in (r"(?m)^ *[,;] *[0-9a-z.+-]", r"[0-9a-z.] *[,;] *\n(?=[\s,;]*[^\s,;])"):
        if 2 * sum(1 for _ in re.finditer(edge, body)) < rows - 1:
            gap = gap or re.search(edge, body)
    if gap:
        raise ValueError(
            f"line {_line_of(gap, first_line)} has an empty cell; write nan for a lost symbol"
        )


def _choose_columns(
    values: npt.NDArray[np.float64], body: str, header: str, column: str | None, notes: list[str]
) -> npt.NDArray[Any]:
    lines = itertools.islice(re.finditer(r"\S.*", body), 1000)
    widths = {len(line[0].split(maxsplit=1000)) for line in lines}
    width = max(widths)
    rows = sum(1 for _ in re.finditer(r"\S.*", body))
    if len(widths) > 1 or rows * width != values.size:
        firsts = [float(line[1]) for line in itertools.islice(re.finditer(r"(\S+).*", body), 8)]
        if column is not None or (width > 1 and len(firsts) == 8 and np.all(np.diff(firsts) == 1)):
            raise ValueError("the rows differ in length; fill each gap with nan")
        return values
    table = values.reshape(rows, width)
    cells = re.split(r"[,;|\t]" if re.search(r"[,;|\t]", header) else " ", header)
    names = [name for cell in cells if (name := cell.strip(" \"'"))]
    names = [""] * (width - len(names)) + names if len(names) <= width else [""] * width
    if column is not None:
        return table[:, choice_of(column.lower(), names, "column")].copy()

    with np.errstate(invalid="ignore"):
        steps = np.diff(table, axis=0)
    counts = np.all(steps > 0, axis=0) if rows >= 10 else np.all(steps == 1, axis=0) & (rows >= 3)
    if counts.all() and rows >= 10:
        raise ValueError("every column counts upwards, as an index does; the symbols are missing")
    if counts.any() and not counts.all():
        notes.append(f"skipped column {np.argmax(counts) + 1} as an index or a time")
        table = np.ascontiguousarray(table[:, ~counts])
        names = list(itertools.compress(names, ~counts))
    if names[::-1] in _PAIR_NAMES:
        table, names = table[:, ::-1], names[::-1]
    if names in _PAIR_NAMES:
        return table.ravel().view(np.complex128)
    if len(names) > 1 and all(names):
        notes.append(f"read {len(names)} columns row by row; --column picks one")
    return table.ravel()
