# SPDX-License-Identifier: GPL-3.0-or-later
"""What GRC calls while a flowgraph is edited and generated. Generated programs do not need it."""

from .cpp import cpp_check, cpp_code, cpp_code_field, cpp_puncturing
from .fields import evaluated, make, source, symbol_type
from .links import notice

__all__ = [
    "cpp_check",
    "cpp_code",
    "cpp_code_field",
    "cpp_puncturing",
    "evaluated",
    "make",
    "notice",
    "source",
    "symbol_type",
]
