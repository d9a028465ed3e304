# SPDX-License-Identifier: GPL-3.0-or-later
"""Any finite state machine, costs as input, and hidden Markov models."""

import itertools

import numpy as np
import pytest
import textbook
from gnuradio import convcode as cc
from gnuradio import trellis
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_same, awgn, bpsk, random_bits, run_blocks


def payload_of(symbols, code):
    return (
        np.unpackbits(symbols[:, None], axis=1)[:, -code.inputs :].ravel()
        if code.inputs > 1
        else symbols
    )


def random_machine(rng, inputs, states, outputs):
    """Irregular, nonlinear, and with parallel branches."""
    tables = (rng.integers(0, bound, inputs * states).tolist() for bound in (states, outputs))
    return trellis.fsm(inputs, states, outputs, *tables)


@settings(max_examples=40)
@given(
    st.sampled_from([2, 3, 4, 8]),
    st.integers(1, 20),
    st.sampled_from([2, 5, 8, 32]),
    st.integers(0, 2**32),
)
def test_any_machine_against_gr_trellis(inputs, states, outputs, seed):
    rng = np.random.default_rng(seed)
    fsm = random_machine(rng, inputs, states, outputs)
    code = cc.Code.from_fsm(fsm)
    symbols = rng.integers(0, inputs, 300, np.uint8)
    theirs = run_blocks(symbols, trellis.encoder_bb(fsm, 0))
    coded = cc.encode(code, payload_of(symbols, code), termination="truncated")
    assert_same(coded, np.unpackbits(theirs[:, None], axis=1)[:, -code.outputs :].ravel())

    costs = rng.exponential(size=(300, outputs)).astype(np.float32)
    weights = 1 << np.arange(code.outputs)[::-1]

    def cost_of(payload, table):
        path = cc.encode(code, payload, termination="truncated").reshape(300, -1) @ weights
        return table[np.arange(300), path].sum()

    decoded = cc.viterbi(code, costs.ravel(), termination="truncated", input_type="costs")
    best = payload_of(textbook.gr_trellis_viterbi(fsm, costs.ravel()), code)
    assert cost_of(decoded, costs) == pytest.approx(cost_of(best, costs), rel=1e-5)
    block = cc.viterbi_decoder(
        code, termination="truncated", frame_bits=len(decoded), input_type="costs"
    )
    assert_same(run_blocks(costs.ravel(), block), decoded)

    received = coded ^ (rng.random(len(coded)) < 0.1)
    distances = textbook.costs_of(bpsk(received), code.outputs).reshape(300, -1)[:, :outputs]
    best = payload_of(textbook.gr_trellis_viterbi(fsm, distances.ravel()), code)
    decoded = cc.viterbi(code, received, termination="truncated")
    assert cost_of(decoded, distances) == cost_of(best, distances)


@pytest.mark.parametrize("termination", ["streaming", "terminated", "truncated", "tail-biting"])
@pytest.mark.parametrize(
    "code", [cc.preset("gsm"), cc.Code(4, [0o13, 0o15], feedback=0o13)], ids=repr
)
def test_a_linear_machine_acts_as_its_code(rng, code, termination):
    machine, payload = cc.Code.from_fsm(textbook.as_fsm(code)), random_bits(rng, 5000)
    coded = cc.encode(machine, payload, termination=termination)
    assert_same(coded, cc.encode(code, payload, termination=termination))
    assert_same(cc.viterbi(machine, awgn(rng, coded, 8, 0.5), termination=termination), payload)


def test_a_stream_of_costs(rng):
    code, payload = cc.preset("k5-1/2"), random_bits(rng, 20_000)
    costs = textbook.costs_of(
        awgn(rng, cc.encode(code, payload, termination="streaming"), 2, 0.5), 2
    )
    decoded = run_blocks(costs + 100, cc.viterbi_decoder(code, input_type="costs"), max_items=777)
    best = textbook.gr_trellis_viterbi(textbook.as_fsm(code), costs)
    assert decoded.shape == best.shape
    assert np.sum(decoded != best) < 0.05 * np.sum(best != payload)


def test_a_file_is_read_and_a_cut_one_names_what_is_missing(tmp_path):
    fsm, path = textbook.as_fsm(cc.preset("k3-1/2")), tmp_path / "code.fsm"
    fsm.write_fsm_txt(str(path))
    assert cc.Code.from_fsm(path) == cc.Code.from_fsm(fsm)
    words = path.read_text().split()
    for kept, missing in [(2, "header"), (7, "next-state table"), (18, "output table")]:
        path.write_text(" ".join(words[:kept]))
        with pytest.raises(ValueError, match=missing):
            cc.Code.from_fsm(path)


def test_a_machine_without_a_tail_is_not_terminated():
    toggles = cc.Code.from_fsm(trellis.fsm(2, 2, 4, [1, 1, 0, 0], [0, 1, 2, 3]))
    with pytest.raises(ValueError, match="truncated"):
        cc.encode(toggles, [1, 0])


@pytest.mark.parametrize("states", [1, 2, 3, 5])
def test_the_most_likely_path_of_a_hidden_markov_model(rng, states):
    for _ in range(10):
        start, transitions = rng.random(states), rng.random((states, states))
        transitions[rng.random((states, states)) < 0.3] = 0
        transitions[:, 0] += 0.01
        likelihoods = rng.random((5, states))
        paths = np.array(list(itertools.product(range(states), repeat=5)))
        chances = start[paths[:, 0]] * transitions[paths[:, :-1], paths[:, 1:]].prod(axis=1)
        chances *= likelihoods[np.arange(5), paths].prod(axis=1)
        assert_same(cc.most_likely_states(start, transitions, likelihoods), paths[chances.argmax()])


def test_an_impossible_observation_is_refused():
    with pytest.raises(ValueError, match="no path"):
        cc.most_likely_states([1, 0], np.eye(2), [[1, 1], [0, 1]])
