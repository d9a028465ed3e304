# SPDX-License-Identifier: GPL-3.0-or-later
"""Output files that appear whole, and never damage an older file of the same name."""

from __future__ import annotations

import itertools
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO


@dataclass
class Output:
    file: IO[bytes]
    is_partial: bool = False
    """Set this, and the file takes no older file's place."""
    kept_as: Path | None = None


def _unused_name(target: Path) -> Path:
    marks = (f".partial{number if number > 1 else ''}" for number in itertools.count(1))
    names = (target.with_name(target.stem + mark + target.suffix) for mark in marks)
    return next(name for name in itertools.chain([target], names) if not os.path.lexists(name))


@contextmanager
def output_file(path: str) -> Iterator[Output]:
    """A file is written under a hidden name. If the body raises, it is removed."""
    if path == "-":
        yield Output(sys.stdout.buffer)
        return
    if os.path.exists(path) and not os.path.isfile(path):  # a device or a named pipe
        with open(path, "wb") as stream:
            yield Output(stream)
        return
    target = Path(os.path.realpath(path))
    if target.exists() and not os.access(target, os.W_OK):
        raise ValueError(f"cannot write {path}: it is read-only")
    draft = target.with_name(f".convcode-{os.urandom(6).hex()}.part")
    try:
        output = Output(draft.open("xb"))
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror}") from None
    try:
        with output.file:
            yield output
        if target.exists():
            shutil.copymode(target, draft)
        output.kept_as = draft.replace(_unused_name(target) if output.is_partial else target)
    finally:
        draft.unlink(missing_ok=True)
