# SPDX-License-Identifier: GPL-3.0-or-later
"""Files of payloads, for a frame format: their bytes, or a line of hex or JSON for each frame."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import PurePath

import numpy as np

from .._codes.frame_format import FrameFormat
from .._link.frames import Frame
from .reading import read_payload
from .source import open_source, tell

FRAME_TYPES = ("packed", "hex", "json")
_BY_SUFFIX = {".hex": "hex", ".json": "json", ".jsonl": "json"}


def frame_type(stated: str | None, path: str, usual: str = "packed") -> str:
    if stated not in (None, *FRAME_TYPES):
        raise ValueError(f"with --format, the payload type is one of {', '.join(FRAME_TYPES)}")
    return stated or _BY_SUFFIX.get(PurePath(path).suffix.lower(), usual)


def as_record(frame: Frame, file_type: str) -> bytes:
    if file_type == "packed":
        return frame.payload
    fields = dataclasses.asdict(frame) | {"payload": frame.payload.hex()}
    for field in dataclasses.fields(frame):
        if fields[field.name] == field.default:  # which this format does not have
            del fields[field.name]
    return f"{fields['payload'] if file_type == 'hex' else json.dumps(fields)}\n".encode()


def _lines(path: str, longest: int, stack: ExitStack) -> Iterator[bytes]:
    rest = b""
    for piece in open_source(path, stack).pieces():
        *lines, rest = (rest + piece).split(b"\n")
        yield from lines
        if len(rest) > longest:
            break
    yield rest


def _from_lines(path: str, file_type: str, link: FrameFormat, stack: ExitStack) -> Iterator[bytes]:
    size = link.payload_bytes
    for number, line in enumerate(_lines(path, 4 * size + 4096, stack), 1):
        if not line.strip():
            continue
        try:
            record = json.loads(line) if file_type == "json" else {"payload": line.decode()}
            payload = bytes.fromhex(record["payload"])
        except (ValueError, LookupError, TypeError, RecursionError):
            form = "JSON with a payload in hex" if file_type == "json" else "hex"
            raise ValueError(f"{path}, line {number}: it is not {form}") from None
        if not record.get("ok", True):
            continue
        if (wanted := min(link._core.padded_bytes(len(payload)), size)) != len(payload):
            raise ValueError(
                f"{path}, line {number}: it has {len(payload)} bytes, but the format takes {wanted}"
            )
        yield payload


def read_payloads(
    path: str, file_type: str, link: FrameFormat, stack: ExitStack
) -> Iterator[bytes]:
    """Each of a length that the format has."""
    if file_type != "packed":
        yield from _from_lines(path, file_type, link, stack)
        return
    size, rest = link.payload_bytes, b""
    for bits in read_payload(path, file_type, stack):
        data = rest + np.packbits(bits).tobytes()
        whole = len(data) // size * size
        yield from (data[start : start + size] for start in range(0, whole, size))
        rest = data[whole:]
    if rest:
        if missing := link._core.padded_bytes(len(rest)) - len(rest):
            tell(f"filled the last frame with {missing} zero bytes")
        yield rest + bytes(missing)
