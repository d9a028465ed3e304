# SPDX-License-Identifier: GPL-3.0-or-later
"""Says which code a recording holds."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import numpy.typing as npt

from .._base import arrays
from .._coders.encoding import encode
from .._codes.code import Code
from .paths import Excerpt, path_of, whole_pattern
from .results import CodeMatch, Identification
from .search import Match, Search, best_of, turned
from .simple import simple_explanations
from .stretches import Array
from .survey import Part, survey_of

PIECE = 1 << 16  # symbols
MOST_DECODED = 1 << 22  # symbols, at all alignments together, to measure the share


def _share(match: Match, sample: list[Part]) -> float:
    code = match.candidate.code
    work = whole_pattern(code).count("1") * sum(part.soft.size for part in sample)
    soft = np.concatenate([part.soft for part in sample[:: -(-work // MOST_DECODED)]])
    soft = turned(soft, match.turn)
    path = path_of(code, Excerpt(soft))
    return np.count_nonzero(path.sent * soft) / np.count_nonzero(soft) if path else 0


def _hides_polarity(code: Code) -> bool:
    """Whether the inverse of a codeword is one too."""
    ones = np.ones(1024 * code.inputs, np.uint8)
    sums = encode(code, ones, termination="streaming") ^ encode(code, ones * 0, termination="streaming")
    return bool(sums[sums.size // 2 :].all())


def _unknowns(matches: list[CodeMatch]) -> list[str]:
    code = matches[0].code
    unknowns = {
        "NRZ-M or a scrambler before the encoder, or a recursive encoder": True,
        "whether the payload is inverted": code.generators is not None,
        "whether every symbol is inverted": _hides_polarity(code),
        "which of the codes that fit as well was used": len(matches) > 1,
        "how the payload is dealt to the inputs": matches[0].is_recovered and code.inputs > 1,
    }
    return [unknown for unknown, applies in unknowns.items() if applies]


def _published(match: Match) -> CodeMatch:
    candidate, fit = match.candidate, match.fit
    return CodeMatch(
        code=candidate.code,
        description=f"{candidate}, with {match.turn}" if match.turn else str(candidate),
        presets=tuple(candidate.names) if candidate.is_preset else (),
        is_recovered=candidate.is_recovered,
        turn=match.turn,
        evidence_bits=fit.evidence,
        symbols=fit.symbols,
        channel_ber=fit.errors / fit.symbols,
        alignment=match.alignment,
    )


def identify_pieces(pieces: Iterable[Array], qpsk: bool, progress: bool) -> Identification:
    """Takes soft values a piece at a time, and keeps only a bounded number of them."""
    from tqdm import tqdm

    survey = survey_of(pieces)
    if not survey.sample:
        return Identification()
    simple = simple_explanations(np.concatenate([part.soft for part in survey.sample]))
    steps = Search(survey.clearest, qpsk).steps()
    hidden = None if progress else True
    with tqdm(steps, "searching", leave=False, unit="step", delay=1, disable=hidden) as bar:
        found = next(filter(None, (step() for step in bar)), None)
    if not found:
        return Identification(simple=simple, busy_symbols=survey.busy_symbols)
    best, confidence = best_of(found)
    matches = [_published(match) for match in best]
    share = _share(best[0], survey.sample)
    return Identification(
        matches, confidence, share, simple, _unknowns(matches), survey.busy_symbols
    )


def identify(soft: npt.ArrayLike, *, qpsk: bool = False, progress: bool = True) -> Identification:
    values: Any = arrays.numeric("soft", soft)
    return identify_pieces([values], qpsk, progress)
