# SPDX-License-Identifier: GPL-3.0-or-later
import json
import shlex

import numpy as np
import pytest
from gnuradio import convcode as cc
from gnuradio.convcode._identify.candidates import candidates
from gnuradio.convcode._identify.evidence import fit_of
from gnuradio.convcode._identify.paths import Excerpt
from gnuradio.convcode.cli import main
from support import awgn, bpsk, random_bits, read_json


@pytest.fixture
def identify(tmp_path, capsys):
    def run(symbols):
        np.save(tmp_path / "recording.npy", symbols)
        status = main(["identify", "--json", str(tmp_path / "recording.npy")])
        verdict = json.loads(capsys.readouterr().out)
        assert status == (not verdict["matches"])
        assert (verdict["confidence"] > 0.999) == bool(verdict["matches"])
        return verdict["matches"]

    return run


def stream(rng, code, ebn0_db, symbols=1800):
    coded = cc.encode(code, random_bits(rng, 2 * symbols), termination="streaming")
    return awgn(rng, coded[101 : 101 + symbols], ebn0_db, code.rate)


def code_of(match):
    return cc.Code(
        match["constraint_length"],
        match["generators"],
        invert=match["invert"],
        puncture=match["puncture"],
    )


@pytest.mark.parametrize(
    ("name", "preset"), [("by701", "ccsds"), ("ks_1q", "ccsds"), ("trisat", "nasa-dsn")]
)
def test_captures(shared_data, capsys, name, preset):
    described = read_json(shared_data / "captures" / f"{name}.json")["code"]
    assert main(["identify", str(shared_data / "captures" / f"{name}.f32")]) == 0
    report = dict((line[:14].strip(), line[14:]) for line in capsys.readouterr().out.splitlines())
    code = cc.Code(7, described["generators"], invert=described["inversion"])
    assert (report["definition"], report["decode with"]) == (repr(code), f"-c {preset}")
    assert report["confidence"] == "over 99.9%"


def test_every_preset_is_a_candidate():
    named = {name: each.code for each in candidates() if not each.changes for name in each.names}
    assert named == {name: preset.code for name, preset in cc.presets().items()}


@pytest.mark.parametrize(
    ("name", "ebn0_db"),
    [("dvb-7/8", 4.5), ("802.11-2/3", 3), ("dab", 2), ("cassini", 2), ("k3-1/3", 2), ("wspr", 4)],
)
def test_presets_joined_in_mid_stream(identify, rng, name, ebn0_db):
    assert name in identify(1e-3 * stream(rng, cc.preset(name), ebn0_db))[0]["presets"]


@pytest.mark.parametrize(
    ("name", "frames", "frame_bits"), [("lte", 15, 40), ("m17-stream", 6, 144), ("wspr", 1, 50)]
)
def test_presets_in_their_frames(identify, rng, name, frames, frame_bits):
    preset, payload = cc.presets()[name], random_bits(rng, frames, frame_bits)
    coded = cc.encode(preset.code, payload, termination=preset.termination)
    assert name in identify(awgn(rng, coded.ravel(), 5, preset.code.rate))[0]["presets"]


@pytest.mark.parametrize(
    "code",
    [
        cc.Code(7, [0o133, 0o171], puncture="110110"),
        cc.Code(5, [0o33, 0o23], invert=[1, 1]),
        cc.Code(7, [0o117, 0o155]),
        cc.Code(9, [0o711, 0o557, 0o663], invert=[0, 1, 0]),
    ],
)
def test_variants_in_hard_bits(identify, rng, code):
    best = identify(stream(rng, code, 6) > 0)[0]
    assert (code_of(best), best["presets"]) == (code, [])


@pytest.mark.parametrize("name", ["p25-1/2", "p25-3/4", "dab-fic", "tetra-tch-4.8"])
def test_presets_of_several_inputs_a_table_or_a_long_pattern(identify, rng, name):
    preset = cc.presets()[name]
    frames = random_bits(rng, -(-700 // preset.frame_bits), preset.frame_bits)
    soft = awgn(rng, cc.encode(preset.code, frames).ravel()[37:], 7, preset.code.rate)
    same_codewords = [["d-star"]] if name == "p25-1/2" else []
    assert [match["presets"] for match in identify(soft)] == [*same_codewords, [name]]


def test_metop_is_among_the_codes_with_its_codewords(identify, rng):
    coded = cc.encode(cc.preset("dvb-3/4"), random_bits(rng, 1494)).reshape(-1, 4)[:, [0, 1, 3, 2]]
    matches = identify(awgn(rng, coded.ravel()[102:], 5, 0.75).view(np.complex64))
    assert matches[0]["description"] == "metop"
    assert "802.11-3/4, with I and Q swapped" in [match["description"] for match in matches]


def test_two_generators_of_a_preset_do_not_make_it(identify, rng):
    code = cc.Code(7, [0o133, 0o171, 0o145])
    [match] = identify(stream(rng, code, 9))
    assert (code_of(match), match["recovered"], match["alignment"]) == (code, True, 1)


@pytest.mark.parametrize(
    "code",
    [
        cc.Code(9, [0o645, 0o433], invert=[0, 1]),
        cc.Code(6, [0o65, 0o57], puncture="1110"),
        cc.Code([5, 4], [[0o23, 0o35, 0], [0, 0o5, 0o13]]),
    ],
)
def test_a_recovered_code_is_printed_as_decode_takes_it(code, rng, tmp_path, capsys):
    coded = cc.encode(code, random_bits(rng, 2000), termination="streaming")
    path, out, again = (str(tmp_path / name) for name in ("in.f32", "out.bits", "again.bits"))
    awgn(rng, coded, 7, code.rate).tofile(path)
    assert main(["identify", path]) == 0
    printed = shlex.split(capsys.readouterr().out.split("decode with")[1])
    assert main(["decode", path, *printed, "-o", out]) == 0
    assert main(["encode", out, "-p", "bits", *printed, "-o", again]) == 0
    # Another encoder of the same codewords may start its steps elsewhere.
    assert coded[100:-100].tobytes() in np.fromfile(again, np.uint8).tobytes()


def test_a_shift_register_is_named(shared_data, capsys):
    assert main(["identify", str(shared_data / "recordings" / "gomx_1_uncoded.f32")]) == 1
    printed = capsys.readouterr().out
    assert printed.startswith("none fits")
    assert "a shift-register sequence, x^8 + x^7 + x^5 + x^3 + 1" in printed


def test_a_recursive_code_fits_from_any_state(rng):
    code = cc.Code(4, [0o13, 0o15], feedback=0o13)
    fit = fit_of(code, Excerpt(stream(rng, code, 6)))
    assert fit.symbols > 1600
    assert fit.errors / fit.symbols == pytest.approx(0.023, abs=0.01)


def test_a_burst_among_noise_and_idle_patterns(identify, rng):
    idle, noise = np.resize([1.0, -1.0], 30_000), rng.standard_normal((2, 50_001))
    recording = np.concatenate([idle, noise[0], stream(rng, cc.preset("gsm"), 4), noise[1]])
    assert identify(recording)[0]["presets"] == ["gsm"]


def test_rotated_qpsk(identify, rng):
    best = identify(1j * stream(rng, cc.preset("dvb-5/6"), 5).view(np.complex64))[0]
    assert "dvb-5/6" in best["presets"]


NOT_A_CANDIDATE = {
    "noise": lambda rng: rng.standard_normal(1800),
    "silence": lambda rng: np.zeros(1800),
    "constant": lambda rng: 1 + 0.5 * rng.standard_normal(1800),
    "biased bits": lambda rng: rng.random(1800) < 0.2,
    "short": lambda rng: bpsk([1, 0, 1]),
    "oversampled": lambda rng: np.repeat(stream(rng, cc.preset("ccsds"), 9, 900), 2),
}


@pytest.mark.parametrize("name", NOT_A_CANDIDATE)
def test_none_fits(identify, rng, name):
    assert identify(NOT_A_CANDIDATE[name](rng)) == []


@pytest.mark.parametrize(
    ("options", "save"),
    [
        ("--modulation qpsk", lambda soft: (1j * soft.view(np.complex64)).tobytes()),
        ("--type int8 --skip-bytes 3", lambda soft: b"abc" + (30 * soft).astype("i1").tobytes()),
        (
            "--column 'the rx'",
            lambda soft: "\n".join(["x,the rx", *map("7,{}".format, soft)]).encode(),
        ),
    ],
)
def test_the_line_to_decode_with_works_as_printed(options, save, rng, tmp_path, capsys):
    payload, path, out = random_bits(rng, 1600), tmp_path / "recording", tmp_path / "out.bits"
    coded = cc.encode(cc.preset("ccsds"), payload, termination="streaming", nrzm=True)
    path.write_bytes(save(awgn(rng, coded, 9, 0.5)))
    assert main(["identify", str(path), *shlex.split(options)]) == 0
    printed = shlex.split(capsys.readouterr().out.split("decode with")[1])
    assert main(["decode", str(path), *printed, "--nrzm", "-o", str(out)]) == 0
    assert out.read_bytes()[1:] == payload[1:].tobytes()  # NRZ-M leaves the first bit in doubt
