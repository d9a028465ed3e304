# SPDX-License-Identifier: GPL-3.0-or-later
"""The base of objects that only describe something."""

from __future__ import annotations

from typing import Any, TypeVar

_Kind = TypeVar("_Kind", bound="Description")


class Description:
    """Immutable, comparable and picklable. All three follow from ``_state``, a plain tuple."""

    __slots__ = ("_core", "_state")
    _core: Any
    _state: tuple[Any, ...]

    @classmethod
    def _from_core(cls: type[_Kind], core: Any) -> _Kind:
        made = cls.__new__(cls)
        made._adopt(core)
        return made

    def _adopt(self, core: Any) -> None:
        object.__setattr__(self, "_core", core)
        object.__setattr__(self, "_state", core.state())

    def __getstate__(self) -> tuple[Any, ...]:
        return self._state

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"this {type(self).__name__} is immutable; make a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._state == other._state

    def __hash__(self) -> int:
        return hash(self._state)
