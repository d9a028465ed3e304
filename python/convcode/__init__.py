# SPDX-License-Identifier: GPL-3.0-or-later
"""Convolutional codes for GNU Radio: arrays, blocks, analysis and simulation."""

from . import (
    _abi,  # noqa: F401 (first, to explain an interpreter that does not fit)
    _analysis,
    _channel,
    _code,
    _encoding,
    _fec_api,
    _markov,
    _sequential,
    _simd,
    _simulation,
    _soft_output,
    _turbo,
    _viterbi,
)
from ._analysis import *  # noqa: F403
from ._channel import *  # noqa: F403
from ._code import *  # noqa: F403
from ._encoding import *  # noqa: F403
from ._fec_api import *  # noqa: F403
from ._markov import *  # noqa: F403
from ._sequential import *  # noqa: F403
from ._simd import *  # noqa: F403
from ._simulation import *  # noqa: F403
from ._soft_output import *  # noqa: F403
from ._turbo import *  # noqa: F403
from ._viterbi import *  # noqa: F403

__all__: list[str] = []
__all__ += _analysis.__all__
__all__ += _channel.__all__
__all__ += _code.__all__
__all__ += _encoding.__all__
__all__ += _fec_api.__all__
__all__ += _markov.__all__
__all__ += _sequential.__all__
__all__ += _simd.__all__
__all__ += _simulation.__all__
__all__ += _soft_output.__all__
__all__ += _turbo.__all__
__all__ += _viterbi.__all__
