# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves as CSV files, from which a simulation also resumes. The manual has the format."""

from __future__ import annotations

import csv
import io
import math
import os
import re
import shutil
import uuid
from decimal import Decimal
from pathlib import Path

from .._base.parsing import shown
from .._base.plain_text import plain_text
from .curves import Curve, CurvePoint

VERSION = "1"
MAX_FILE_BYTES = 16 << 20

COUNTS = ("frames", "bits", "bit_errors", "frame_errors", "squared_errors")
RATES = ("ber", "ber_low", "ber_high", "fer", "fer_low", "fer_high")
SETTINGS = (
    "code",
    "decoder",
    "decoder_options",
    "termination",
    "frame_bits",
    "modulation",
    "demapping",
    "channel",
    "interleave",
    "seed",
    "code_digest",
)
COLUMNS = ("version", "ebn0_db", "crossover", *RATES, *COUNTS, *SETTINGS)
LOST = "lost_frames"  # a last column, which only the files of frame formats have


def _row(point: CurvePoint, settings: dict[str, str]) -> list[object]:
    rates = (point.ber, *point.ber_interval, point.fer, *point.fer_interval)
    return [
        VERSION,
        point.ebn0_db,
        point.crossover,
        *(f"{rate:.6g}" for rate in rates),
        *(getattr(point, name) for name in COUNTS),
        *(settings[name] for name in SETTINGS),
        *[point.lost_frames] * (point.lost_frames is not None),
    ]


def write_curve(curve: Curve, path: str | os.PathLike[str]) -> None:
    """Replaces the file in one step, so that a crash or a full disk leaves the old one whole."""
    target = Path(path).resolve()
    temporary = target.with_name(f".convcode-{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("x", newline="", encoding="utf-8") as file:
            rows = [_row(point, curve.settings) for point in curve.points]
            names = [*COLUMNS, *[LOST] * (curve.settings.get("decoder") == "deframer")]
            csv.writer(file, lineterminator="\n").writerows([names, *rows])
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)


def _whole(cell: str) -> str:
    """A whole number as a spreadsheet may show it, such as 204,800 or 1.00E+08, in plain digits."""
    if re.fullmatch(r"[1-9]\d{0,2}([,. '])\d{3}(\1\d{3})*", cell):
        return re.sub(r"\D", "", cell)
    if re.fullmatch(r"\d+([.,]\d+)?(e\+?\d{1,2})?", cell, re.I):
        number = Decimal(cell.replace(",", "."))
        return str(int(number)) if number == int(number) else cell
    return cell


def _point(row: dict[str, str]) -> CurvePoint:
    has_lost = row.get("decoder") == "deframer"
    if not row.keys() >= {*COLUMNS, *[LOST] * has_lost}:
        raise ValueError("it does not have one value for each column")
    if row["version"] != VERSION:
        raise ValueError(f"its format version is {shown(row['version'])}, not {VERSION}")
    crossover = float(row["crossover"]) if row["crossover"] else None
    counts = [int(row[name]) for name in (*COUNTS, *[LOST] * has_lost)]
    point = CurvePoint(float(row["ebn0_db"]), crossover, *counts)
    frame_bits = int(row["frame_bits"])
    is_sound = (
        math.isfinite(point.ebn0_db)
        and (crossover is None or 0 <= crossover <= 0.5)
        and 0 < point.bits == point.frames * frame_bits < 2**63
        and 0
        <= (point.lost_frames or 0)
        <= point.frame_errors
        <= min(point.frames, point.bit_errors)
        and point.bit_errors <= point.squared_errors <= point.bit_errors * frame_bits
        and point.bit_errors**2 <= point.squared_errors * point.frame_errors
    )
    if not is_sound:
        raise ValueError("its counts contradict one another")
    return point


def _table(text: str) -> tuple[list[str], dict[int, list[str]]]:
    """The column names, and the rows by their line. Titles and empty rows are passed over."""
    heading = re.search(r"(?im)^(?:.*[,;|\t])?[ \"]*version[ \"]*(?:[,;|\t].*)?$", text)
    if heading is None:
        return list(COLUMNS) if not text.strip() else [], {}
    delimiter = max(",;|\t", key=heading[0].count)
    lines_before = text.count("\n", 0, heading.start())
    table = io.StringIO(text[heading.start() :])
    reader = csv.reader(table, delimiter=delimiter, skipinitialspace=True)
    rows = {}
    try:
        for row in reader:
            rows[lines_before + reader.line_num] = [cell.strip() for cell in row]
    except csv.Error:
        return [], {}
    names = [name.lower() for name in rows.pop(min(rows))]
    return names, {line: row for line, row in rows.items() if any(row)}


def _row_of(names: list[str], cells: list[str]) -> dict[str, str]:
    """With its numbers spelt as they are written. It is left incomplete if it does not fit."""
    row = {name: cell for name, cell in zip(names, cells, strict=False) if name in (*COLUMNS, LOST)}
    if any(cells[len(names) :]):
        row.pop("code_digest", None)
    for name in row.keys() & {"version", *COUNTS, LOST, "frame_bits", "interleave", "seed"}:
        row[name] = _whole(row[name])
    for name in row.keys() & SETTINGS[1:]:  # all but the code's name are written in lower case
        row[name] = row[name].lower()
    for name in row.keys() & {"ebn0_db", "crossover"}:
        row[name] = row[name].replace(",", ".")
    return row


def _read_rows(path: Path) -> dict[int, dict[str, str]]:
    if path.exists() and (not path.is_file() or path.stat().st_size > MAX_FILE_BYTES):
        raise ValueError(f"{path} is not a plain file of at most {MAX_FILE_BYTES >> 20} MiB")
    columns, table = _table(plain_text(path.read_bytes()))
    if "version" not in columns:
        raise ValueError(f"{path} does not hold results of a convcode simulation")
    rows = {line: _row_of(columns, cells) for line, cells in table.items()}
    for row in rows.values():
        if row.get("version", VERSION) != VERSION and row["version"].isdigit():
            raise ValueError(
                f"{path} has format version {shown(row['version'])}, and this release reads "
                f"version {VERSION}; open it with a newer gr-convcode"
            )
    if missing := [name for name in COLUMNS if name not in columns]:
        raise ValueError(f"{path} lacks the columns {', '.join(missing)}")
    return rows


def read_curve(path: str | os.PathLike[str]) -> Curve:
    """The curve in a CSV file that ``simulate`` or ``convcode ber`` wrote.

    >>> curve = simulate(preset("k3-1/2"), [2], errors=100, csv="k3.csv")
    >>> read_curve("k3.csv") == curve
    True
    """
    rows = _read_rows(Path(path))
    settings: dict[str, str] = {}
    points: dict[float, CurvePoint] = {}
    for line, row in rows.items():
        try:
            point = _point(row)
            settings = settings or {name: row[name] for name in SETTINGS}
            if any(row[name] != value for name, value in settings.items()):
                raise ValueError(f"its settings are not those of line {min(rows)}")
            if points.setdefault(point.ebn0_db, point) is not point:
                raise ValueError("an earlier line has the same Eb/N0")
        except ValueError as error:
            raise ValueError(f"{path}, line {line}: {error}; mend or delete that line") from None
    return Curve(settings, tuple(points.values()))


def points_to_resume(path: str | os.PathLike[str], settings: dict[str, str]) -> list[CurvePoint]:
    """What the file holds of this simulation. Refuses a file that holds anything else."""
    if not Path(path).exists():
        return []
    stored = read_curve(path)
    for name, value in stored.settings.items():
        # The digest stands for the code, whose spelling is only for people.
        if name != "code" and value != settings[name]:
            name = name.removesuffix("_digest")
            raise ValueError(
                f"{path} holds another simulation: its {name} is {stored.settings[name]!r}, not "
                f"{settings[name]!r}; name another file, or delete this one"
            )
    return list(stored.points)
