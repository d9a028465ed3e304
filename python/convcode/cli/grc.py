# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode grc``."""

from __future__ import annotations

import argparse
import os
import shutil
import site
import subprocess
import sys
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parents[1]


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "grc",
        help="open GNU Radio Companion with these blocks, wherever they are installed",
        epilog="example: convcode grc coded_link",
    )
    parser.add_argument(
        "flowgraphs",
        nargs="*",
        metavar="FLOWGRAPH",
        help="a .grc file, or the name of an example; an installed example is first copied here",
    )
    parser.add_argument("--list", action="store_true", help="list the examples")
    parser.add_argument(
        "--compile", metavar="FOLDER", help="open no window: generate the programs with grcc"
    )
    parser.set_defaults(run=_run)


def _blocks_and_examples() -> tuple[Path, Path]:
    # A build folder may lie anywhere, but its Python files are links into the checkout.
    checkout = Path(__file__).resolve().parents[3]
    for folder in _PACKAGE.parents:
        # The second is conda's on Windows.
        installs = [folder / "share/gnuradio", folder / "Library/share/gnuradio"]
        for blocks, examples in [
            (folder / "grc/blocks", checkout / "examples"),
            *((each / "grc/blocks", each / "examples/convcode") for each in installs),
        ]:
            if (blocks / "convcode_encoder.block.yml").is_file():
                return blocks, examples
    raise ValueError(f"the GRC blocks are not installed beside {_PACKAGE}; install again")


def _flowgraph(name: str, examples: dict[str, Path], copies: bool) -> Path:
    if Path(name).is_file():
        return Path(name)
    example = examples.get(name.removesuffix(".grc"))
    if example is None:
        raise ValueError(f"'{name}' is neither a file nor an example: {', '.join(examples)}")
    if not copies:
        return example
    if not Path(example.name).exists():
        shutil.copyfile(example, example.name)
        print(f"Copied the example to {example.name}", flush=True)
    return Path(example.name)


def _program(name: str) -> str:
    """The path of a Python script of GNU Radio's. On Windows its name ends in .py."""
    for folder in [*os.get_exec_path(), os.path.join(sys.base_prefix, "bin")]:
        for script in (Path(folder, name), Path(folder, f"{name}.py")):
            if os.path.isfile(script):
                return str(script)
    raise ValueError(f"{name} is not on PATH; it comes with GNU Radio, in conda as gnuradio-grc")


def _environment(blocks: Path) -> dict[str, str]:
    additions = {"GRC_BLOCKS_PATH": str(blocks)}
    if str(_PACKAGE.parents[1]) not in site.getsitepackages():
        additions["PYTHONPATH"] = str(_PACKAGE.parents[1])
    return os.environ | {
        key: os.pathsep.join(filter(None, [folder, os.environ.get(key)]))
        for key, folder in additions.items()
    }


def _run(arguments: argparse.Namespace) -> int:
    blocks, folder = _blocks_and_examples()
    examples = {path.stem: path for path in sorted(folder.glob("*.grc"))}
    if arguments.list:
        print("\n".join(examples))
        return 0

    opens = arguments.compile is None
    if opens and sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
        raise ValueError("GRC needs a display; use ssh -X, or --compile FOLDER, which needs none")
    if not opens and not arguments.flowgraphs:
        raise ValueError("--compile needs a .grc file or the name of an example")
    # GRC saves and generates beside the file that it opens, which is no place in an install.
    copies = opens and folder.name == "convcode"
    files = [str(_flowgraph(name, examples, copies).absolute()) for name in arguments.flowgraphs]
    if opens:
        command = [_program("gnuradio-companion")]
    else:
        Path(arguments.compile).mkdir(parents=True, exist_ok=True)
        command = [_program("grcc"), "--output", arguments.compile]
    # GRC checks and runs flowgraphs with the interpreter that starts it.
    command = [sys.executable, *command, *files]
    if sys.platform == "win32":  # where execve would return to the shell at once
        return subprocess.call(command, env=_environment(blocks))
    os.execve(sys.executable, command, _environment(blocks))
