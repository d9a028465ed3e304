# SPDX-License-Identifier: GPL-3.0-or-later
"""Says which code a recording holds."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import numpy.typing as npt

from .._base import arrays
from .._base.parsing import check_flags
from .._coders.encoding import encode
from .._codes.code import Code
from .._recordings.levels import from_real
from .._recordings.values import held_in_memory
from .formats import format_of, hides_its_code
from .paths import Excerpt, path_of, whole_pattern
from .results import CodeMatch, Identification
from .search import Match, Search, best_of, turned
from .simple import SimpleExplanation, simple_explanations
from .stretches import Array
from .survey import Part, survey_of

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
    zeros, ones = encode(
        code, np.repeat([[0], [1]], 1024 * code.inputs, 1), termination="streaming"
    )
    return bool((zeros ^ ones)[ones.size // 2 :].all())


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


def _shown(steps: Iterable[Any], doing: str, progress: bool) -> Any:
    """With a bar after a second, on a terminal."""
    from tqdm import tqdm

    return tqdm(steps, doing, leave=False, delay=1, disable=None if progress else True)


def _first_found(search: Search, progress: bool) -> list[Match]:
    with _shown(search.steps(), "searching", progress) as steps:
        return next(filter(None, (step() for step in steps)), [])


def identify_pieces(pieces: Iterable[Array], qpsk: bool, progress: bool = True) -> Identification:
    """Takes soft values a piece at a time, and keeps only a bounded number of them."""
    survey = survey_of(pieces)
    if not survey.sample:
        return Identification()
    framing = format_of(survey.run, qpsk)
    result = Identification(
        format=framing,
        simple=simple_explanations(np.concatenate([part.soft for part in survey.sample])),
        busy_symbols=survey.busy_symbols,
    )
    if framing:
        result = replace(result, confidence=1, share=min(framing.symbols / survey.run.size, 1))
        if hides_its_code(framing.link):
            return result
    if not (found := _first_found(Search(survey.clearest, qpsk), progress)):
        return result
    best, confidence = best_of(found)
    if framing:  # its check settles which of the codes with these codewords was used
        best = [match for match in best if match.candidate.code == framing.link.code][:1] or best
    matches = [_published(match) for match in best]
    return replace(
        result,
        matches=matches,
        confidence=confidence,
        share=_share(best[0], survey.sample),
        unknowns=[] if framing else _unknowns(matches),
    )


def _real_values(soft: npt.ArrayLike) -> Array:
    values = arrays.numeric("the input", np.real(soft) if np.iscomplexobj(soft) else soft)
    if values.ndim != 1:
        raise ValueError(
            f"the input has {values.ndim} dimensions; give one stream, with any frames end to end"
        )
    if values.dtype.kind == "f":  # which may be too large or too small for float32
        return arrays.received_frames(values, "float", packed_coded=False).rows[0]
    return values.view(np.uint8) if values.dtype == bool else values


def identify(soft: npt.ArrayLike, *, qpsk: bool = False, progress: bool = True) -> Identification:
    """The code in a recording, with the evidence for it. Its ``code`` is None if none fits.

    It tries the frame presets, the presets and their variants, and works out other codes from
    their parity checks. ``soft`` holds soft values of any scale, positive for 1, or hard bits.
    Complex symbols are BPSK or QPSK in any rotation, and ``qpsk`` says that the values are I, Q
    pairs. ``progress`` shows a bar on a terminal during a long search.

    >>> payload = np.random.default_rng(1).integers(0, 2, 1000)
    >>> sent = encode(Code(8, [0o235, 0o313]), payload, termination="streaming")
    >>> found = identify(sent[101:])
    >>> found.code, found.matches[0].alignment
    (Code(8, [0o235, 0o313]), 1)
    """
    check_flags(locals())
    if np.iscomplexobj(soft) and np.ndim(soft) > 0:
        soft, qpsk = arrays.real_symbols(soft, qpsk)
    values, offsets = _real_values(soft), list[str]()
    with _shown(from_real(held_in_memory(values), offsets.append), "reading", progress) as pieces:
        result = identify_pieces(pieces, bool(qpsk), progress)
    named = [SimpleExplanation("offset", f"an offset: {note}", 1) for note in offsets]
    return replace(result, simple=named + result.simple)
