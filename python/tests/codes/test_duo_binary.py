# SPDX-License-Identifier: GPL-3.0-or-later
"""The duo-binary turbo codes of IEEE 802.16, DVB-RCS and DVB-RCS2, against the standards' rules."""

import csv
import pickle
from fractions import Fraction

import numpy as np
import pytest
import turbo_textbook
from gnuradio import convcode as cc
from gnuradio import trellis
from scipy.stats import binom
from support import assert_same, awgn, bits, random_bits, read_json
from turbo_textbook import transmit

# By rate, the couples whose Y is sent, and those whose W is.
SHARED = {"1/3": "1 1", "1/2": "1 0", "2/3": "10 0", "4/5": "1000 0"}
PATTERNS = {
    "dvb-rcs": SHARED | {"2/5": "1 10", "3/4": "100 0", "6/7": "100000 0"},
    "dvb-rcs2": SHARED
    | {"3/4": "101000 0", "5/6": "10001000100010000000 0", "6/7": "100010000000 0"}
    | {"7/8": "1000100000001000000010000000 0"},
}
FAMILIES = {"wimax_ctc": "wimax", "dvb_rcs": "dvb-rcs", "dvb_rcs2": "dvb-rcs2"}


def table(shared_data, name):
    with (shared_data / "standards" / "tables" / f"{name}.csv").open() as file:
        return [
            {key: int(cell) if cell.isdigit() else cell for key, cell in row.items()}
            for row in csv.DictReader(file)
        ]


def parities(machine, couples):
    """Y and W of each couple, from the one state in which the encoder also ends."""
    states, outputs = np.arange(len(machine.next)), []
    for couple in couples @ [2, 1]:
        outputs.append(machine.output[states, couple])
        states = machine.next[states, couple]
    [start] = np.flatnonzero(states == np.arange(len(states)))
    return np.array(outputs)[:, start, None] >> [1, 0] & 1


def frames_by_the_rules(family, size, payload):
    """The frame at each rate."""
    count, couples = size["N"], payload.reshape(-1, 2)
    j = np.arange(count)
    if family == "dvb-rcs2":
        shared = size["Q0"] * size["P"]
        q = 4 * np.array([0, size["Q1"], shared + size["Q2"], shared + size["Q3"]])
        read = couples[(size["P"] * j + q[j % 4] + 3) % count]
    else:
        q = np.array([0, count // 2 + size["P1"], size["P2"], count // 2 + size["P3"]])
        read = couples[(size["P0"] * j + q[j % 4] + 1) % count]
    read[::2] = read[::2, ::-1]
    machine = turbo_textbook.duo_binary(16 if family == "dvb-rcs2" else 8)
    y, w = np.stack([parities(machine, couples), parities(machine, read)]).T

    if family != "wimax":
        kept = {
            rate: [np.resize(bits(pattern), count) == 1 for pattern in patterns.split()]
            for rate, patterns in PATTERNS[family].items()
        }
        return {
            rate: np.vstack([couples, y[has_y], w[has_w]]).ravel()
            for rate, (has_y, has_w) in kept.items()
        }
    m, rows = size["m"], size["J"]
    places = [2**m * (k % rows) + int(f"{k // rows:0{m}b}"[::-1], 2) for k in range(rows << m)]
    places = [place for place in places if place < count]
    frame = np.hstack([couples[places].T.ravel(), y[places].ravel(), w[places].ravel()])
    lengths = {rate: 2 * count / Fraction(rate) for rate in ("1/3", "1/2", "2/3", "3/4", "5/6")}
    return {rate: frame[: int(length)] for rate, length in lengths.items() if length % 1 == 0}


def test_every_vector_encodes_bit_for_bit_and_decodes_back(shared_data, rng):
    folder = shared_data / "standards" / "vectors"
    paths = [
        (family, path) for stem, family in FAMILIES.items() for path in folder.glob(f"{stem}_n*")
    ]
    assert len(paths) >= 12
    for family, path in sorted(paths):
        vector = read_json(path)
        payload, coded = bits(vector["input"]), bits(vector["output"])
        code = cc.turbo_preset(f"{family}-{path.stem[-2]}/{path.stem[-1]}", vector["frame_bits"])
        assert_same(cc.encode(code, payload), coded)
        received = awgn(rng, coded, 2.5 + 3 * code.rate + (len(payload) < 200), code.rate)
        assert np.any((received > 0) != coded)
        for algorithm in ("max-log", "log-map"):
            result = cc.turbo_decode(code, received, algorithm=algorithm, estimate_scale=True)
            assert_same(result.bits, payload)
            assert result.converged


@pytest.mark.parametrize(("stem", "count"), [("wimax_ctc", 17), ("dvb_rcs", 12), ("dvb_rcs2", 34)])
def test_every_size_and_rate_follows_the_rules_and_decodes_back(shared_data, rng, stem, count):
    family, sizes = FAMILIES[stem], table(shared_data, f"{stem}_interleaver")
    assert len(sizes) == count
    for size in sizes:
        payload = random_bits(rng, 2 * size["N"])
        for rate, frame in frames_by_the_rules(family, size, payload).items():
            code = cc.turbo_preset(f"{family}-{rate}", len(payload))
            assert_same(cc.encode(code, payload), frame)
            assert code.rate == len(payload) / len(frame)
            received = awgn(rng, frame, 4 + 3 * code.rate, code.rate)
            assert_same(cc.turbo_decode(code, received).bits, payload)


@pytest.mark.parametrize(
    ("name", "ebn0_db", "frames"),
    [
        ("dvb-rcs-1/2", 1.2, 1500),
        ("dvb-rcs2-1/3", 0.6, 800),
        ("dvb-rcs2-1/2", 1.2, 800),
        ("dvb-rcs2-2/3", 2.0, 600),
        ("dvb-rcs2-4/5", 3.0, 1000),
    ],
)
def test_frame_errors_are_within_a_tenth_of_a_db_of_the_reference(
    shared_data, rng, name, ebn0_db, frames
):
    code = cc.turbo_preset(name, 1504)
    rows = [
        row
        for row in table(shared_data, "duobinary_ber_fer")
        if (row["code"].lower(), row["N"]) == (name[:-4], code.coded_length())
    ]
    curve = [float(row["ebn0_db"]) for row in rows], np.log([float(row["fer"]) for row in rows])
    best, worst = np.exp(np.interp([ebn0_db + 0.1, ebn0_db - 0.1], *curve))
    # The reference's Eb/N0 leaves out a CRC of 32 bits.
    payload, llr = transmit(rng, code, ebn0_db + 10 * np.log10(1472 / 1504), frames)
    result = cc.turbo_decode(code, llr, iterations=8)
    wrong = np.any(result.bits != payload, axis=1)
    assert binom.ppf(0.01, frames, best) <= wrong.sum() <= worst * frames
    assert np.sum(wrong & result.converged) <= 1


def test_a_preset_is_a_value_that_its_parts_make_again():
    code = cc.turbo_preset("dvb-rcs2-3/4", 1504)
    machine = turbo_textbook.duo_binary(16)
    fsm = trellis.fsm(4, 16, 16, machine.next.ravel().tolist(), machine.output.ravel().tolist())
    parts = dict(termination="tail-biting", outputs=code.outputs, order=code.order)
    made = cc.TurboCode(cc.Code.from_fsm(fsm), code.interleaver, puncture=code.puncture, **parts)
    copy = pickle.loads(pickle.dumps(code))
    assert len({code, made, copy}) == 1
    assert_same(cc.encode(copy, np.ones(1504, int)), cc.encode(code, np.ones(1504, int)))
    assert code.punctured(None) == cc.turbo_preset("dvb-rcs2-1/3", 1504) != code
    assert repr(code).endswith("order=<4512 places>, puncture=<2006 of 4512>)")


def machine_code(inputs, outputs, next_states, output):
    fsm = trellis.fsm(inputs, len(output) // inputs, outputs, next_states, output)
    return cc.TurboCode(cc.Code.from_fsm(fsm), cc.random_interleaver(24))


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: cc.turbo_preset("wimax-1/2", 500), "nearest are 480 and 960"),
        (lambda: cc.turbo_preset("wimax-5/6", 288), "'wimax-5/6'.*nearest are 240 and 360"),
        (lambda: cc.turbo_preset("dvb-rcs-1/2", 752), "nearest are 456 and 848"),
        (lambda: cc.turbo_preset("dvb-rcs2-1/2", 1505), "nearest are 1504 and 1536"),
        (lambda: cc.turbo_preset("dvb-rcs2-1/2", 0), "nearest is 112"),
        (lambda: cc.turbo_preset("dvb-rcs-7/8", 1504), "'dvb-rcs-6/7'"),
        (lambda: cc.encode(cc.turbo_preset("wimax-1/2", 48), [0] * 24), "takes 48"),
        (lambda: cc.turbo_decode(cc.turbo_preset("wimax-1/2", 48), [-1.0] * 144), "sends 96"),
        (lambda: cc.turbo_preset("wimax-1/2", 48).punctured([[1, 0]] * 6), "give one row"),
        # Not linear, not recursive, not systematic, and with a state that is never reached.
        (lambda: machine_code(2, 4, [0, 1, 1, 0], [0, 3, 1, 3]), "only if it is linear"),
        (lambda: machine_code(2, 4, [0, 1, 0, 1], [0, 3, 1, 2]), "only if it is linear"),
        (lambda: machine_code(2, 4, [0, 1, 1, 0], [0, 3, 3, 0]), "only if it is linear"),
        (lambda: machine_code(2, 4, [0, 0, 1, 1], [0, 3, 1, 2]), "only if it is linear"),
    ],
)
def test_what_the_standards_lack_is_refused_with_the_reason(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()
