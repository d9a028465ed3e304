# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the keywords of a function or block into the core's structs of options.

A struct lists its options in its C++ header. Here each value is checked by its kind; whether it
suits the code and the other options is for the core to say.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np

from .. import _native
from .arrays import numeric
from .parsing import as_name, check_flags, integer, number, shown

Options = TypeVar("Options", bound="_native._Options")


def optional_flag(name: str, flag: Any) -> bool | None:
    if flag not in (None, False, True):
        raise ValueError(f"{name} is {shown(flag)}; give True, False, or None for the default")
    return None if flag is None else bool(flag)


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f'{name} is {shown(value)}; give a string, such as "packet_len"')
    return value


def _known_bits(name: str, value: Any) -> list[int]:
    if value is None:
        return []
    known = numeric(name, value)
    integer(f"the length of {name}", known.size, highest=2**24)
    if known.ndim != 1 or not np.all(np.isin(known, np.arange(-1, 256))):
        raise ValueError(
            f"{name} is {shown(value)}; give one row of 0 and 1, with -1 where unknown"
        )
    return known.astype(np.int64).tolist()


def _crc(name: str, value: Any) -> _native.Crc:
    if isinstance(value, str):
        return _native.crc_preset(as_name(value))
    core = getattr(value, "_core", None)
    if not isinstance(core, _native.Crc):
        raise ValueError(f'{name} is {shown(value)}; give a Crc, or its name, such as "crc-24a"')
    return core


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "flag": lambda _name, value: bool(value),
    "optional flag": optional_flag,
    "choice": lambda _name, value: as_name(value),
    "count": integer,
    "large count": partial(integer, highest=2**63),
    "number": number,
    "text": text,
    "known bits": _known_bits,
    "check": _crc,
    "object": lambda _name, value: value,
}


def _checked(name: str, kind: str, value: Any) -> Any:
    if kind in _CHECKS:
        return _CHECKS[kind](name, value)
    return None if value is None else _CHECKS[kind.removeprefix("optional ")](name, value)


def options(struct: type[Options], arguments: Mapping[str, Any], /, **changed: Any) -> Options:
    """The struct, filled from those of a caller's ``locals()`` that are its options."""
    check_flags(arguments)
    given = {name: arguments[name] for name in struct.kinds if name in arguments} | changed
    return struct({name: _checked(name, struct.kinds[name], given[name]) for name in given})
