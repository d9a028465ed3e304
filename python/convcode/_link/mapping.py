# SPDX-License-Identifier: GPL-3.0-or-later
"""Constellations, and mapping and demapping for arrays."""

from __future__ import annotations

import numbers
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base import arrays
from .._base.parsing import as_name, check_flags, flag, is_sequence, number, shown

Symbols: TypeAlias = npt.NDArray[np.complex64]


def constellation(name: str) -> list[complex]:
    """The point of each label, with Gray labels and a mean energy of 1.

    The names are "bpsk", "qpsk", "8psk", "16qam", "64qam" and "256qam". "dvbt-qpsk", "dvbt-16qam"
    and so on have DVB-T's labels.

    >>> constellation("bpsk")
    [(-1+0j), (1+0j)]
    """
    return _native.constellation(as_name(name).lower())


def points_of(given: Any, pre_diff_code: bool = True) -> list[complex]:
    """From a name, one of GNU Radio's constellation objects, or a list."""
    if isinstance(given, str):
        return constellation(given)
    if hasattr(given, "points") and hasattr(given, "base"):
        return _native.labelled_points(given.base(), flag("pre_diff_code", pre_diff_code))
    if is_sequence(given) and all(isinstance(point, numbers.Complex) for point in given):
        return [complex(point) for point in given]
    raise ValueError(
        f'the constellation is {shown(given)}; give a name such as "16qam", an object such as '
        "digital.constellation_qpsk(), or a list with the point of each label"
    )


def complex_values(name: str, values: Any, shape: tuple[int, ...] | None = None) -> Symbols:
    """As the core takes them, and repeated to fill ``shape`` if that is given."""
    array = np.asarray(values)
    if array.dtype.kind not in "iufc":
        raise ValueError(f"{name} has dtype {array.dtype}; give real or complex numbers")
    try:
        array = np.broadcast_to(array, array.shape if shape is None else shape)
    except ValueError:
        raise ValueError(
            f"{name} has the shape {array.shape}, which does not fit the symbols' {shape}"
        ) from None
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(array, np.complex64)


def map_bits(constellation: Any, bits: npt.ArrayLike, *, pre_diff_code: bool = True) -> Symbols:
    """The symbols of a frame of bits, or of a batch with a frame in each row.

    ``constellation`` is a name, one of GNU Radio's objects or a list with the point of each label.
    The first bit of a label is its highest. ``pre_diff_code`` applies an object's symbol map.

    >>> map_bits([-3, -1, 3, 1], [0, 1, 1, 0]).real.tolist()
    [-1.0, 3.0]
    """
    check_flags(locals())
    core = _native.Demapper(
        points_of(constellation, pre_diff_code), _native.DemapAlgorithm("exact")
    )
    frames = arrays.payload_frames(bits, packed=False)
    if frames.rows.max(initial=0) > 1:
        raise ValueError(f"the bits hold {frames.rows.max()}; unpack bytes with numpy.unpackbits")
    count, spare = divmod(frames.items, core.bits_per_symbol)
    if spare:
        raise ValueError(
            f"a frame of {frames.items} bits does not fill symbols of {core.bits_per_symbol} bits; "
            f"add {core.bits_per_symbol - spare} more"
        )
    return frames.shaped(core.map(frames.rows).reshape(len(frames.rows), count))


def demap(
    constellation: Any,
    symbols: npt.ArrayLike,
    *,
    noise_variance: float = 1.0,
    gains: npt.ArrayLike | None = None,
    prior: npt.ArrayLike | None = None,
    extrinsic: bool = False,
    algorithm: str = "exact",
    pre_diff_code: bool = True,
) -> npt.NDArray[np.float32]:
    """The LLR of each bit of a frame of symbols, or of a batch with a frame in each row.

    Each symbol is its gain times a point, plus noise whose mean squared magnitude is
    ``noise_variance``. ``gains`` are real or complex, and are repeated as by NumPy's broadcasting.
    ``prior`` holds an LLR for each bit. With ``extrinsic``, each result leaves out that bit's own
    prior. The other arguments are those of ``map_bits`` and ``llr_demapper``.

    >>> demap("bpsk", [0.5, -0.5], gains=[1, -2]).tolist()
    [1.0, 2.0]
    """
    check_flags(locals())
    points = points_of(constellation, pre_diff_code)
    core = _native.Demapper(points, _native.DemapAlgorithm(str(algorithm)))
    received, is_real = complex_values("symbols", symbols), not np.iscomplexobj(symbols)
    if received.ndim > 2:
        raise ValueError(f"symbols has {received.ndim} dimensions; give a frame or a batch")
    if is_real and (
        np.iscomplexobj(1 if gains is None else gains)
        or not np.allclose(np.imag(points), 0, atol=1e-5)
    ):
        raise ValueError("the symbols are real, but the constellation or the gains are not")
    shape = (*received.shape[:-1], received.shape[-1] * core.bits_per_symbol)
    priors = None if prior is None else arrays.prior_llrs(prior, shape, "bits")
    llrs = core.demap(
        received,
        number("noise_variance", noise_variance) * (2 if is_real else 1),
        None if gains is None else complex_values("gains", gains, received.shape),
        priors,
    ).reshape(shape)
    if flag("extrinsic", extrinsic) or priors is None:
        return llrs
    return llrs + np.where(np.isnan(priors), np.float32(0), priors)
