# SPDX-License-Identifier: GPL-3.0-or-later
"""Modulations."""

from __future__ import annotations

from typing import Any

from .. import _native
from .._base.description import Description
from .._base.parsing import as_name, number, shown

_USUAL = {"rolloff": 0.35, "index": 0.5, "bt": 0.5}


class Modulation(Description):
    """How bits become a signal. Immutable, comparable and picklable.

    ``name`` is "bpsk", "dbpsk", "qpsk", "oqpsk", "8psk", "16qam" or "fsk". ``symbol_rate`` counts
    constellation points a second. All but FSK have root-raised-cosine pulses with this ``rolloff``.
    FSK's two tones lie ``index`` symbol rates apart. Its Gaussian filter is ``bt`` symbol rates
    wide, and None leaves that out. The defaults make it GMSK.

    >>> air = Modulation("qpsk", symbol_rate=500e3)
    >>> air.bits_per_point, air.bandwidth
    (2, 675000.0)
    >>> Modulation("fsk", 9600, index=1, bt=None)
    Modulation('fsk', 9600, index=1, bt=None)
    """

    __slots__ = ()
    _core: _native.Modulation

    def __init__(
        self,
        name: str,
        symbol_rate: float,
        rolloff: float = 0.35,
        *,
        index: float = 0.5,
        bt: float | None = 0.5,
    ) -> None:
        if not isinstance(name, str):
            raise ValueError(f'the modulation is {shown(name)}; give a name, such as "qpsk"')
        name = as_name(name).lower()
        given = {"rolloff": rolloff, "index": index, "bt": 0 if bt is None else bt}
        shape = {key: number(key, value) for key, value in given.items()}
        self.__setstate__((name, number("symbol_rate", symbol_rate), *shape.values()))
        for key in ["rolloff"] if name == "fsk" else ["index", "bt"]:
            if shape[key] != _USUAL[key]:
                raise ValueError(f"{name} has no {key}; leave that out")

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._adopt(_native.Modulation(*state))

    @staticmethod
    def names() -> list[str]:
        """The modulations that there are."""
        return ["bpsk", "dbpsk", "qpsk", "oqpsk", "8psk", "16qam", "fsk"]

    @property
    def name(self) -> str:
        """One of ``Modulation.names()``."""
        return str(self._state[0])

    @property
    def symbol_rate(self) -> float:
        """Points a second."""
        return float(self._state[1])

    @property
    def rolloff(self) -> float:
        """The share by which the pulse's band is wider than the symbol rate."""
        return float(self._state[2])

    @property
    def index(self) -> float:
        """The distance between FSK's tones, in symbol rates."""
        return float(self._state[3])

    @property
    def bt(self) -> float | None:
        """The bandwidth of FSK's Gaussian filter in symbol rates, if it has one."""
        return float(self._state[4]) or None

    @property
    def bits_per_point(self) -> int:
        """Coded bits in each point."""
        return self._core.bits_per_point

    @property
    def bandwidth(self) -> float:
        """The width in hertz that holds nearly all of the signal."""
        return self._core.bandwidth

    def __repr__(self) -> str:
        shape = {key: getattr(self, key) for key in _USUAL if getattr(self, key) != _USUAL[key]}
        rest = "".join(f", {key}={value and f'{value:.15g}'}" for key, value in shape.items())
        return f"Modulation({self.name!r}, {self.symbol_rate:.15g}{rest})"


def modulation_core_of(air: object) -> _native.Modulation:
    if not isinstance(air, Modulation):
        raise ValueError(
            f'the modulation is {shown(air)}; give one such as Modulation("qpsk", symbol_rate=1e5)'
        )
    return air._core
