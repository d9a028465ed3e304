# SPDX-License-Identifier: GPL-3.0-or-later
"""The instruction set that the kernels use."""

from .. import _native


def simd_target() -> str:
    """The instruction set in use: the best one, or the one that ``CONVCODE_SIMD`` names.

    >>> simd_target() in simd_targets()
    True
    """
    return _native.simd_target()


def simd_targets() -> list[str]:
    """The instruction sets that this processor can run, best first.

    >>> simd_targets()[-1]
    'scalar'
    """
    return _native.simd_targets()
