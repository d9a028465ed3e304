# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import math
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import convcode as cc
from gnuradio import trellis
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from support import code_from_json, read_json

K7 = cc.Code(7, [0o171, 0o133])


def test_reference_spectra_term_for_term(shared_data):
    for row in read_json(shared_data / "reference" / "distance_spectra.json"):
        code = code_from_json(row, row["puncture"])
        expected = cc.Spectrum(row["dfree"], row["a_d"], row["c_d"], row["input_bits_per_period"])
        assert cc.spectrum(code, terms=len(row["a_d"])) == expected, row["name"]
        assert cc.free_distance(code) == row["dfree"]


def test_known_distances():
    patterns = ["11", "1101", "110110", "1101100110", "11010101100110"]
    assert [cc.free_distance(K7.punctured(each)) for each in patterns] == [10, 6, 5, 4, 3]
    assert cc.free_distance(cc.preset("cassini")) == 56
    assert cc.free_distance(cc.Code([5, 4], [[0o23, 0o35, 0], [0, 0o5, 0o13]])) == 5
    assert [cc.correctable_errors(K7.punctured(each)) for each in patterns] == [4, 2, 2, 1, 1]


def test_known_catastrophic_codes():
    for length, generators in [(7, "161 143"), (6, "65 65"), (10, "671 1631")]:
        code = cc.Code(length, generators.split())
        assert cc.is_catastrophic(code)
        with pytest.raises(ValueError, match="catastrophic"):
            cc.spectrum(code)
    assert not any(cc.is_catastrophic(each.code) for each in cc.presets().values())


def test_long_codes_are_catastrophic_when_the_generators_share_a_factor(rng):
    def common_factor(a, b):
        while b:
            while a.bit_length() >= b.bit_length():
                a ^= b << (a.bit_length() - b.bit_length())
            a, b = b, a
        return a

    answers = []
    for _ in range(100):
        a, b = (int(word) for word in rng.integers(1, 2**64, 2, np.uint64))
        answers.append(cc.is_catastrophic(cc.Code(64, [a, b])))
        assert answers[-1] == (common_factor(a, b).bit_count() > 1)
    assert 10 < sum(answers) < 90


def random_codes(rng, count):
    """Small codes of every kind: several inputs, feedback, missing taps, inversion, puncturing."""
    for _ in range(count):
        lengths = rng.integers(2, 6, 1) if rng.random() < 0.6 else rng.integers(1, 4, 2)
        outputs = len(lengths) + rng.integers(1, 3)
        pattern = rng.random(rng.integers(1, 8)) < 0.75
        yield cc.Code(
            lengths,
            [rng.integers(1, 2**length, outputs) for length in lengths],
            feedback=[rng.integers(2**k // 2, 2**k) * (rng.random() < 0.4) for k in lengths],
            invert=rng.integers(0, 2, outputs),
            puncture=[*pattern, 1],
        )


def branches_of(code):
    """(from, to, input weight, output weight), where a node is (step, state)."""
    pattern, n = code.puncture or "1", code.outputs
    period = len(pattern) // math.gcd(len(pattern), n)
    zero = code._core.step(0, 0)[1]
    for step, state, symbol in np.ndindex(period, code.num_states, 2**code.inputs):
        following, output = code._core.step(state, symbol)
        mask = int((pattern * n)[step * n :][:n], 2)
        weight = ((output ^ zero) & mask).bit_count()
        yield (step, state), ((step + 1) % period, following), symbol.bit_count(), weight


def inputs_on_silent_cycles(code):
    """The input weight of each branch on a cycle of weight 0, other than the all-zero path."""
    silent = [branch for branch in branches_of(code) if branch[3] == 0]
    ends = np.array([[step * code.num_states + state for step, state in b[:2]] for b in silent])
    graph = coo_matrix((np.ones(len(ends)), tuple(ends.T)), shape=(ends.max() + 1,) * 2)
    component = connected_components(graph, connection="strong")[1]
    on_cycle = component[ends[:, 0]] == component[ends[:, 1]]
    return [b[2] for b in itertools.compress(silent, on_cycle) if b[2] or b[0][1]]


def walk_every_event(code, heaviest):
    leaving = {}
    for start, *rest in branches_of(code):
        leaving.setdefault(start, []).append(rest)
    paths, errors = Counter(), Counter()
    walks = Counter((node, 0, 0) for node in leaving if node[1] == 0)
    while walks:
        walks, previous = Counter(), walks
        for (node, ones, weight), count in previous.items():
            for to, more_ones, more in leaving[node]:
                if ones + more_ones == 0 or weight + more > heaviest:
                    continue
                if to[1] == 0:
                    paths[weight + more] += count
                    errors[weight + more] += count * (ones + more_ones)
                else:
                    walks[to, ones + more_ones, weight + more] += count
    distances = range(min(paths), heaviest + 1)
    return min(paths), [paths[d] for d in distances], [errors[d] for d in distances]


def as_machine(code, relabel=lambda state: state):
    rows = {relabel(state): state for state in range(code.num_states)}
    symbols = range(2**code.inputs)
    steps = [code._core.step(rows[state], u) for state in sorted(rows) for u in symbols]
    tables = SimpleNamespace(
        I=lambda: len(symbols),
        S=lambda: code.num_states,
        O=lambda: 2**code.outputs,
        NS=lambda: [relabel(following) for following, _ in steps],
        OS=lambda: [output for _, output in steps],
    )
    return cc.Code.from_fsm(tables, puncture=code.puncture)


def test_random_codes_against_a_walk_of_the_trellis(rng):
    kinds = Counter()
    for code in random_codes(rng, 400):
        cycles = inputs_on_silent_cycles(code)
        assert cc.is_catastrophic(code) == any(cycles), code
        # Renumbered states hide the linearity, so that pairs of paths are compared.
        hidden = as_machine(code, lambda state, size=code.num_states: -state % size)
        assert cc.is_catastrophic(hidden) == any(cycles), code
        kinds[any(cycles), bool(cycles)] += 1
        if not cycles:
            found = cc.spectrum(code, terms=3)
            assert (found.dfree, found.a_d, found.c_d) == walk_every_event(code, found.dfree + 2)
            assert cc.free_distance(hidden) == found.dfree
            assert cc.spectrum(as_machine(code), terms=3) == found
    assert len(kinds) == 3 and min(kinds.values()) > 5


def test_a_recursive_code_without_its_parity_is_no_code():
    code = cc.Code(4, [0o13, 0o15], feedback=0o13, puncture="10")
    assert not cc.is_catastrophic(code)
    assert cc.spectrum(code, terms=2) == cc.Spectrum(1, [1, 0], [1, 0], 1)


def test_a_gr_trellis_machine_has_its_codes_spectrum():
    assert cc.spectrum(cc.Code.from_fsm(trellis.fsm(1, 2, [0o171, 0o133]))) == cc.spectrum(K7)


def test_counts_are_exact_until_they_are_refused():
    code = cc.Code(3, [5, 7])
    assert cc.spectrum(code, terms=59).c_d == [(i + 1) * 2**i for i in range(59)]
    with pytest.raises(ValueError, match="limit for this code is 59"):
        cc.spectrum(code, terms=60)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: cc.free_distance(cc.preset("wspr")), "limit on their product is 8388608"),
        (lambda: cc.spectrum(cc.preset("cassini").punctured("1" * 1000 + "0")), "limit"),
        (lambda: cc.spectrum(K7, terms=10**6), "between 1 and 256"),
        (lambda: cc.spectrum(as_machine(K7, lambda state: -state % 64)), "not linear"),
        (lambda: cc.free_distance("ccsds"), "give a Code"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(ValueError, match=message):
        ask()
