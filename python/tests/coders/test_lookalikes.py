# SPDX-License-Identifier: GPL-3.0-or-later
"""Results that are wrong but look right draw a warning or an error, the same one everywhere."""

import inspect
import re
import subprocess
import sys
import warnings

import numpy as np
import pytest
from gnuradio import convcode as cc
from gnuradio.convcode.cli import main
from support import ROOT, awgn, bpsk, random_bits, run_blocks

K7, MIRRORED = cc.preset("dvb-1/2"), cc.Code(7, ["117", "155"])


def said_by(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return [str(each.message) for each in caught]


def command(tmp_path, capsys, soft, options):
    np.float32(soft).tofile(tmp_path / "in.f32")
    status = main(f"decode {tmp_path}/in.f32 {options} -o {tmp_path}/out".split())
    return status, capsys.readouterr().err


@pytest.mark.parametrize(
    ("sender", "taken_as", "generators"),
    [
        (K7, "-K 7 -c 117,155", "171 133"),
        (cc.preset("gsm"), "-K 5 -c 31,33", "23 33"),
        (cc.preset("802.11-1/2"), "-K 7 -c 117,155", "133 171"),
    ],
)
def test_mirrored_taps_are_named_in_one_short_frame(
    rng, tmp_path, capsys, sender, taken_as, generators
):
    soft = bpsk(cc.encode(sender, random_bits(rng, 128)))
    status, said = command(tmp_path, capsys, soft, f"{taken_as} --termination terminated")
    assert status == 1 and "mirrored" in said and f"give the generators {generators}" in said


@pytest.mark.parametrize(
    ("name", "bits"),
    [("lte", 40), ("lte", 1024), ("lte", 6144), ("umts", 500), ("ccsds-1/2", 1784)],
)
@pytest.mark.parametrize("ebn0_db", [6, 60])
def test_inverted_turbo_frames_are_named(rng, name, bits, ebn0_db):
    code = cc.turbo_preset(name, bits)
    frames = -awgn(rng, cc.encode(code, random_bits(rng, 8, bits)), ebn0_db, code.rate)
    for some in [frames, *frames] if bits > 40 else [frames]:
        [warning] = said_by(lambda some=some: cc.turbo_decode(code, some))
        assert "inverted" in warning


@pytest.mark.parametrize(("name", "bits"), [("lte", 1024), ("wimax-1/2", 480)])
def test_four_turbo_frames_of_noise_draw_a_warning(rng, name, bits):
    code = cc.turbo_preset(name, bits)
    noise = rng.normal(size=(100, 4, code.coded_length(bits)))
    assert sum(len(said_by(lambda x=x: cc.turbo_decode(code, x))) for x in noise) >= 99


@pytest.mark.parametrize(("name", "input_type"), [("ccsds", "int8"), ("dvb-1/2", "uint8")])
def test_clipped_bytes_draw_no_warning(rng, name, input_type):
    code = cc.preset(name)
    for soft in awgn(rng, cc.encode(code, random_bits(rng, 30, 5000)), 3, 0.5):
        levels = np.clip(127 * soft, -127, 127).astype(int) + 128 * (input_type == "uint8")
        assert not said_by(lambda x=levels: cc.viterbi(code, x, input_type=input_type))


@pytest.mark.parametrize("is_punctured_twice", [False, True])
def test_undoing_a_puncturing_twice_is_named(rng, capfd, is_punctured_twice):
    code = cc.preset("dvb-3/4")
    second = [cc.puncturer("110110")] * is_punctured_twice
    sent = run_blocks(random_bits(rng, 30_000), cc.encoder(code), *second)
    run_blocks(bpsk(sent), cc.depuncturer("110110"), cc.viterbi_decoder(code))
    assert "".join(capfd.readouterr()).count("no redundancy is left") == 1


DAMAGE = {
    "noise from the middle": lambda rng, x: np.where(
        np.arange(len(x)) < 20_000, x, rng.normal(size=len(x))
    ),
    "noise": lambda rng, x: rng.normal(size=len(x)),
    "late": lambda _rng, x: np.roll(x, 1),
    "inverted": lambda _rng, x: -x,
    "none": lambda _rng, x: x,
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("framing", ["streaming", "terminated", "turbo"])
def test_a_function_a_block_and_the_command_say_the_same(rng, tmp_path, capfd, damage, framing):
    code, bits = (
        (cc.turbo_preset("lte", 512), 512) if framing == "turbo" else (cc.preset("gsm"), 512)
    )
    options = {} if framing == "turbo" else {"termination": framing}
    payload = (
        random_bits(rng, 160 * bits) if framing == "streaming" else random_bits(rng, 160, bits)
    )
    sent = awgn(rng, cc.encode(code, payload, **options), 5, code.rate)
    soft = np.float32(DAMAGE[damage](rng, sent.ravel()))
    decode, block = (
        (cc.turbo_decode, cc.turbo_decoder)
        if framing == "turbo"
        else (cc.viterbi, cc.viterbi_decoder)
    )
    expected = said_by(lambda: decode(code, soft.reshape(sent.shape), **options))
    assert len(expected) == (damage != "none")

    for max_items in (None, 333):
        run_blocks(
            soft,
            block(code, **options, **({"frame_bits": bits} if framing == "terminated" else {})),
            max_items=max_items,
        )
        assert [
            line.partition("warning: ")[2] for line in "".join(capfd.readouterr()).splitlines()
        ] == expected
    flags = {
        "streaming": "-c gsm --no-sync --termination streaming",
        "terminated": "-c gsm --frame-bits 512",
        "turbo": "--turbo lte --frame-bits 512",
    }
    status, said = command(tmp_path, capfd, soft, flags[framing])
    assert [line.removeprefix("convcode: ") for line in said.splitlines()[1:]] == expected
    assert status == len(expected)


def test_a_decoder_that_never_locks_names_the_variant(rng, tmp_path, capsys):
    soft = awgn(rng, cc.encode(K7, random_bits(rng, 8000), termination="streaming"), 5, 0.5)[1:]
    [warning] = said_by(lambda: cc.viterbi(MIRRORED, soft, termination="streaming", sync=True))
    assert "never locked" in warning and "give the generators 171 133" in warning
    status, said = command(tmp_path, capsys, soft, "-K 7 -c 117,155")
    assert status == 1 and "give the generators 171 133" in said


@pytest.mark.parametrize(("code", "advice"), [(MIRRORED, "mirrored"), (K7, "and invert 0 1")])
def test_the_deframer_names_the_variant(rng, code, advice):
    link = cc.frame_preset("ccsds")
    soft = awgn(
        rng, cc.encode_frames(link, [rng.bytes(link.payload_bytes) for _ in range(5)]), 5, 0.5
    )
    [warning] = said_by(lambda: cc.decode_frames(link.replace(code=code), soft.ravel()))
    assert advice in warning


def test_right_input_of_many_kinds_draws_no_warning_and_noise_does():
    done = subprocess.run(
        [sys.executable, ROOT / "benchmarks/fit.py", "--runs", "300"],
        capture_output=True,
        text=True,
    )
    counts = np.array(re.findall(r"(\d+) warnings in (\d+)", done.stdout), int)
    assert counts[:2, 0].tolist() == [0, 0], done.stdout + done.stderr
    assert counts[2:, 0].sum() >= counts[2:, 1].sum() - 2 > 70


def test_the_reed_solomon_codes_of_ccsds():
    parity = cc.ReedSolomon.ccsds(255, 239).encode(bytes(range(239)))[239:]
    assert parity.hex() == "2aa9a33235aefe260e3c55be8f495000"
    assert cc.ReedSolomon.ccsds() == cc.ReedSolomon()
    for n, k in [(255, 239), (116, 100)]:
        with pytest.warns(UserWarning, match=rf"ReedSolomon.ccsds\({n}, {k}\)"):
            assert cc.ReedSolomon(n, k).first_root == 112


@pytest.mark.parametrize(("bits", "size"), [(10_000, 2**20), (2**20, 300)])
def test_a_list_that_would_fill_the_memory_is_refused(bits, size):
    with pytest.raises(ValueError, match=f"limit of {2**28} bits"):
        cc.list_viterbi(K7, np.ones(K7.coded_length(bits)), list_size=size)


def flags_of_the_api():
    for name in cc.__all__:
        call = getattr(cc, name)
        if inspect.isfunction(function := call.__init__ if inspect.isclass(call) else call):
            parameters = list(inspect.signature(function).parameters.values())[
                inspect.isclass(call) :
            ]
            for each in parameters:
                if str(each.annotation).startswith("bool") and each.default is not each.empty:
                    yield pytest.param(call, parameters, each.name, id=f"{name}-{each.name}")


@pytest.mark.parametrize(
    ("call", "parameters", "name"), [p for p in flags_of_the_api() if "Match" not in p.id]
)
def test_no_flag_takes_an_object(call, parameters, name):
    code = cc.turbo_preset("lte", 40) if "turbo" in call.__name__ else K7
    usual = {
        "code": code,
        "link": cc.frame_preset("packet"),
        "air": cc.Modulation("qpsk", 1),
        "sample_rate": 4,
    }
    usual |= {
        "name": "a",
        "bits": 8,
        "length": (0, 7),
        "value": 0,
        "soft": np.ones(132, bool),
        "llr": np.ones(132, bool),
    }
    usual |= {"order": cc.Interleaver([1, 0]), "pattern": "110", "frame_bits": 40, "path": __file__}
    given = {p.name: usual.get(p.name, np.ones(132)) for p in parameters if p.default is p.empty}
    if call is cc.FrameFormat:
        given["frame_bits"] = 40
    with pytest.raises(ValueError, match=f"{name} is .*True"):
        call(**given, **{name: "no"})
