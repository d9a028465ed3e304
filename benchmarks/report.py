# SPDX-License-Identifier: GPL-3.0-or-later
"""Times gr-convcode and its peers in turn, on the same input, and prints the ratios."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from gnuradio import convcode as cc
from other_commit import benchmark_of

Row = dict[str, Any]

BUILD = Path(os.environ["CONVCODE_BUILD_DIR"])
PROGRAM = BUILD / "benchmarks" / "convcode-bench"

HEADER = (
    "| Work | Mbit/s | Peer | Peer Mbit/s | Ratio | Errors | Peer errors | ML errors |\n"
    "|---|--:|---|--:|--:|--:|--:|--:|"
)


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    info = {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
    name = info.get("model name", "unknown processor")
    return f"{name} (family {info.get('cpu family', '?')}, model {info.get('model', '?')})"


def measure(ids: list[str], quick: bool, simd: str, program: Path = PROGRAM) -> Iterator[Row]:
    command = [str(program), *(["--quick"] if quick else []), *ids]
    captures = Path(__file__).resolve().parents[2] / "shared" / "data" / "captures"
    environment = {"CONVCODE_CAPTURES": str(captures), **os.environ, "CONVCODE_SIMD": simd}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout or []:
            if not line.startswith("{"):  # GNU Radio logs to standard output
                print(line, end="", file=sys.stderr)
                continue
            row = json.loads(line)
            row["ratio"] = row["mbit_per_s"] / row["peer_mbit_per_s"]
            yield row
    if process.returncode != 0:
        sys.exit(process.returncode)


def all_rows(ids: list[str], quick: bool, simd: str) -> Iterator[Row]:
    """``identify`` is Python, so it is timed here, against gr-fec in the same run."""
    yield from measure(ids, quick, simd)
    if not ids or any("identify".startswith(start) for start in ids):
        from identification import speed_rows

        [gr_fec] = measure(["gaussian-stream"], quick, simd)
        yield from speed_rows(gr_fec, quick)


def rows_against(commit: str, ids: list[str], quick: bool, simd: str) -> Iterator[Row]:
    """With that commit's build as the peer. Each side counts as a multiple of its own peer."""
    program = benchmark_of(commit, BUILD)
    for old in list(measure(ids, True, simd, program)):
        rows = [
            row
            for side in (PROGRAM, program)
            for row in measure([old["id"]], quick, simd, side)
            if row["id"] == old["id"]
        ]
        if len(rows) == 2:
            ours, theirs = rows
            yield ours | {
                "peer": commit,
                "peer_errors": theirs["errors"],
                "peer_mbit_per_s": theirs["mbit_per_s"],
                "ratio": ours["ratio"] / theirs["ratio"],
            }


def medians(runs: list[list[Row]]) -> list[Row]:
    """Each row from the run in which its ratio was the median."""
    return [
        sorted(same, key=lambda row: row["ratio"])[len(same) // 2]
        for same in zip(*runs, strict=True)
    ]


def figure(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.3g}" if isinstance(value, float) and value < 100 else f"{value:,.0f}"


def memory(megabytes: float | None) -> str:
    return "" if megabytes is None else f" ({megabytes:.1f} MB)"


def table_line(row: Row) -> str:
    cells = [
        row["work"] + (f": {row['note']}" if row["note"] else "") + memory(row["megabytes"]),
        figure(float(row["mbit_per_s"])),
        row["peer"] + memory(row["peer_megabytes"]),
        figure(float(row["peer_mbit_per_s"])),
        f"{figure(row['ratio'])}x",
        *(figure(row[key]) for key in ("errors", "peer_errors", "ml_errors")),
    ]
    return f"| {' | '.join(cells)} |"


def plot(rows: list[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    rows = [row for row in rows if row["peer"].startswith(("gr-fec", "fec."))]
    rows = [row for row in rows if not row["id"].startswith("identify")]  # times, not throughputs
    picture = Figure(figsize=(10, 1.2 + 0.3 * len(rows)), layout="constrained")
    axes = picture.subplots()
    names = [row["work"] for row in rows]
    bars = axes.barh(names, [row["ratio"] - 1 for row in rows], left=1, color="#3b75af", log=True)
    labels = [f"{figure(row['ratio'])}x" for row in rows]
    axes.bar_label(bars, labels, padding=4, fontsize=8)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.margins(x=0.12, y=0.01)
    axes.tick_params(axis="y", labelsize=8)
    axes.set_xlabel("Throughput as a multiple of gr-fec's")
    picture.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument("ids", nargs="*", metavar="ID", help="only the rows whose id starts so")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    parser.add_argument("--quick", action="store_true", help="only check that every row runs")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save the ratios as a picture")
    parser.add_argument("--runs", type=int, default=1, metavar="N", help="give the median of N")
    parser.add_argument("--against", metavar="COMMIT", help="build it, and take it as the peer")
    targets = cc.simd_targets()
    parser.add_argument(
        "--simd",
        choices=targets,
        default="avx2" if "avx2" in targets else targets[0],
        help="the instruction set (default: %(default)s)",
    )
    arguments = parser.parse_args()

    rows: list[Row] = []
    run = partial(rows_against, arguments.against) if arguments.against else all_rows
    runs = [
        run(arguments.ids, arguments.quick, arguments.simd) for _ in range(max(arguments.runs, 1))
    ]
    for row in runs[0] if len(runs) == 1 else medians([list(each) for each in runs]):
        if not arguments.json:
            if not rows:
                print(f"{processor()}, {row['simd']}.\n\n{HEADER}")
            print(table_line(row), flush=True)
        rows.append(row)
    if not rows:
        parser.error("no row has such an id; --quick --json lists them")
    if arguments.json:
        print(json.dumps({"processor": processor(), "rows": rows}, indent=1))
    if arguments.plot:
        plot(rows, arguments.plot)


if __name__ == "__main__":
    main()
