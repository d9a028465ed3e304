# SPDX-License-Identifier: GPL-3.0-or-later
"""Input that does not fit the code draws one warning that names the cause; a weak signal none."""

import warnings

import numpy as np
import pytest
from gnuradio import convcode as cc
from gnuradio import fec
from gnuradio.convcode.cli import main
from support import assert_same, awgn, bpsk, make_pdu, make_tag, random_bits, run_blocks, run_pdus

K7, NOISE = cc.preset("dvb-1/2"), "no better than noise"


def warnings_of(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    assert all(each.filename == __file__ for each in caught)
    return [str(each.message) for each in caught]


def received(rng, code, count=6000, ebn0_db=6):
    sent = cc.encode(code, random_bits(rng, count), termination="streaming")
    return awgn(rng, sent, ebn0_db, code.rate)


def as_bytes(soft):
    return np.clip(40 * soft + 128, 0, 255).astype(np.uint8)


# The sender's preset, what happens on the way, the decoder's preset and options, and the cause.
MISTAKES = {
    "late": ("dvb-1/2", lambda x: np.roll(x, 1), "dvb-1/2", {}, "one symbol late"),
    "late at 3/4": ("dvb-3/4", lambda x: np.roll(x, -1), "dvb-3/4", {}, "one symbol late"),
    "two early": ("dvb-5/6", lambda x: np.roll(x, 2), "dvb-5/6", {}, "first 2 symbols"),
    "inverted": ("gsm", lambda x: -x, "gsm", {}, "inverted"),
    "inverted at 1/3": ("umts-1/3", lambda x: -x, "umts-1/3", {}, "inverted"),
    "another code": ("gsm", lambda x: x, "dvb-1/2", {}, "another code"),
    "another rate": ("dvb-1/2", lambda x: x, "dvb-3/4", {}, "puncturing"),
    "punctured twice": (
        "dvb-3/4",
        lambda x: x[np.arange(len(x)) % 3 < 2][:5000],
        "dvb-3/4",
        {},
        NOISE,
    ),
    "other order": ("dvb-1/2", lambda x: x.reshape(-1, 2)[:, ::-1].ravel(), "dvb-1/2", {}, "order"),
    "one inverted": ("ccsds", lambda x: x, "dvb-1/2", {}, "outputs is inverted"),
    "slip near the end": (
        "dvb-1/2",
        lambda x: np.delete(x, 7000)[:-1],
        "dvb-1/2",
        {},
        "one symbol",
    ),
    "LSB first": (
        "dvb-1/2",
        lambda x: np.packbits(x > 0, bitorder="little"),
        "dvb-1/2",
        {"packed": True, "input_type": "hard"},
        "MSB first",
    ),
    "levels 0 to 7": (
        "dvb-1/2",
        lambda x: np.clip(np.round(2 * x + 3.5), 0, 7),
        "dvb-1/2",
        {},
        "off centre",
    ),
    "wrapped bytes": (
        "gsm",
        lambda x: np.float32(2 * np.uint8(x > 0) - 1),
        "gsm",
        {},
        "off centre",
    ),
    "an offset": ("dvb-1/2", lambda x: x + 1.2, "dvb-1/2", {}, "off centre"),
    "really unsigned": (
        "dvb-1/2",
        lambda x: as_bytes(x).view(np.int8),
        "dvb-1/2",
        {"input_type": "int8"},
        "'uint8'",
    ),
    "really signed": (
        "dvb-1/2",
        lambda x: as_bytes(x) ^ 128,
        "dvb-1/2",
        {"input_type": "uint8"},
        "'int8'",
    ),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_is_named_once(rng, capfd, mistake):
    sender, damage, receiver, options, cause = MISTAKES[mistake]
    items, code = damage(received(rng, cc.preset(sender))), cc.preset(receiver)
    [warning] = warnings_of(lambda: cc.viterbi(code, items, termination="streaming", **options))
    assert cause in warning

    quiet = {**options, "check_fit": False}
    assert not warnings_of(lambda: cc.viterbi(code, items, termination="streaming", **quiet))
    unchecked = run_blocks(items, cc.viterbi_decoder(code, **quiet))
    assert "".join(capfd.readouterr()) == ""
    assert_same(run_blocks(items, cc.viterbi_decoder(code, **options)), unchecked)
    [line] = "".join(capfd.readouterr()).splitlines()
    assert cause in line


@pytest.mark.parametrize(
    ("name", "ebn0_db"),
    [("k3-1/2", 0), ("dvb-1/2", 0.7), ("dvb-3/4", 2), ("dvb-7/8", 3.2), ("umts-1/3", 0.5)],
)
def test_a_weak_signal_draws_no_warning(rng, capfd, name, ebn0_db):
    code = cc.preset(name)
    for shape in [(3000,), (60_000,), (40, 210)]:
        soft = awgn(rng, cc.encode(code, random_bits(rng, *shape)), ebn0_db, code.rate)
        assert not warnings_of(lambda soft=soft: cc.viterbi(code, soft))
    run_blocks(received(rng, code, 60_000, ebn0_db), cc.viterbi_decoder(code))
    assert "".join(capfd.readouterr()) == ""


def test_odd_but_right_input_draws_no_warning(rng):
    sparse = (rng.random(6000) < 0.02).astype(np.uint8)
    clean = bpsk(cc.encode(K7, random_bits(rng, 6000)))
    fading = rng.rayleigh(0.7, clean.shape)
    for soft in [
        awgn(rng, cc.encode(K7, 0 * sparse), 3, 0.5),
        awgn(rng, cc.encode(K7, 1 | sparse), 3, 0.5),
        awgn(rng, cc.encode(K7, sparse), 6, 0.5),
        fading * (fading * clean + rng.normal(0, 0.6, clean.shape)),
        np.where(rng.random(clean.shape) < 0.002, -300, clean),
        np.where(np.arange(len(clean)) % 3 == 2, np.nan, clean),
        np.int8(127 * clean),
        0 * clean,
    ]:
        assert not warnings_of(lambda soft=soft: cc.viterbi(K7, soft))


@pytest.mark.parametrize("decode", [cc.viterbi, cc.bcjr, cc.sova])
@pytest.mark.parametrize("shape", [(2012,), (60, 212), (70_000,)])
def test_every_function_knows_noise(rng, decode, shape):
    noise = rng.normal(size=shape)
    [warning] = warnings_of(lambda: decode(K7, noise))
    assert NOISE in warning
    with pytest.warns(cc.FitWarning):
        decode(K7, noise > 0)


@pytest.mark.parametrize(
    "make",
    [
        lambda: cc.viterbi_decoder(K7, termination="terminated", frame_bits=100),
        lambda: cc.viterbi_decoder(K7, frame_bits=106),
        lambda: cc.viterbi_decoder(K7, sync=True),
        lambda: cc.bcjr_decoder(K7, frame_bits=100),
        lambda: cc.sova_decoder(K7, frame_bits=100),
        lambda: fec.decoder(cc.fec_decoder(K7, frame_bits=100), 4, 1),
    ],
)
def test_every_block_knows_noise(rng, capfd, make):
    run_blocks(rng.normal(size=212 * 120), make())
    assert "".join(capfd.readouterr()).count(NOISE) == 1


def test_a_few_pdus_of_noise_are_judged_when_the_flowgraph_stops(rng, capfd):
    run_pdus([make_pdu(row) for row in rng.normal(size=(3, 524)).astype("f4")], cc.pdu_decoder(K7))
    assert "".join(capfd.readouterr()).count(NOISE) == 1


def test_the_noise_between_bursts_draws_no_warning(rng, capfd):
    parts = [rng.normal(size=30_000), received(rng, K7, 2000), rng.normal(size=30_000)]
    run_blocks(np.concatenate(parts), cc.viterbi_decoder(K7, sync=True))
    assert "".join(capfd.readouterr()) == ""


@pytest.mark.parametrize("bits", [100, 5000])
@pytest.mark.parametrize(
    ("sent_as", "taken_as"),
    [("streaming", "terminated"), ("terminated", "tail-biting"), ("tail-biting", "truncated")],
)
def test_a_wrong_termination_is_named(rng, capfd, bits, sent_as, taken_as):
    sent = run_blocks(
        random_bits(rng, 20 * bits), cc.encoder(K7, termination=sent_as, frame_bits=bits)
    )
    run_blocks(
        awgn(rng, sent, 6, 0.5), cc.viterbi_decoder(K7, termination=taken_as, frame_bits=bits)
    )
    said = "".join(capfd.readouterr())
    assert said.count(NOISE) == 1 and "termination" in said


def test_inverted_frames_of_a_code_that_hides_polarity_show_at_their_ends(rng):
    frames = -awgn(rng, cc.encode(K7, random_bits(rng, 10, 300)), 6, 0.5)
    [warning] = warnings_of(lambda: cc.viterbi(K7, frames))
    assert "inverted" in warning


@pytest.mark.parametrize(
    ("name", "bits", "make"),
    [
        ("galileo", 114, cc.pdu_decoder),
        ("gsm", 185, cc.pdu_decoder),
        ("wspr", 50, cc.pdu_fano_decoder),
    ],
)
def test_packed_output_of_a_frame_that_is_not_whole_bytes(rng, capfd, name, bits, make):
    code = cc.preset(name)
    for payload in random_bits(rng, 6, bits):
        run_pdus([make_pdu(5 * bpsk(cc.encode(code, payload)))], make(code))
        assert "".join(capfd.readouterr()).count("packed=False") == 1

    padded = np.unpackbits(cc.encode(code, rng.bytes(14), packed=True))
    run_pdus([make_pdu(5 * bpsk(padded))], make(code))
    assert "".join(capfd.readouterr()) == ""


@pytest.mark.parametrize("column", [[[1], [0], [1], [1]], np.ones((300, 1), bool)], ids=len)
def test_a_column_of_bits_is_probably_one_frame(column):
    [warning] = warnings_of(lambda: cc.encode(K7, column))
    assert f"{len(column)} frames of one bit" in warning


@pytest.mark.parametrize(
    "framing", ["--no-sync", "--frame-bits 200", "--frame-bits 40 --termination tail-biting"]
)
def test_the_command_gives_the_channel_ber_and_fails_at_chance_level(
    rng, tmp_path, capsys, framing
):
    def decode(soft, code="dvb-1/2"):
        np.float32(soft).tofile(tmp_path / "in.f32")
        line = f"decode {tmp_path}/in.f32 -c {code} {framing} -o {tmp_path}/out"
        status, said = main(line.split()), capsys.readouterr().err
        return status, float(said.split("channel BER ")[1].split()[0]), NOISE in said

    (tmp_path / "payload").write_bytes(rng.bytes(5000))
    line = f"encode {tmp_path}/payload -c dvb-1/2 {framing} -o {tmp_path}/sent.f32"
    assert main(line.replace("--no-sync", "").split()) == 0
    sent = np.fromfile(tmp_path / "sent.f32", "f4")
    soft = sent + rng.normal(0, 0.6, sent.shape)
    assert decode(soft) == (0, pytest.approx(np.mean(soft * sent < 0), rel=0.03), False)
    assert decode(rng.normal(size=sent.shape))[::2] == (1, True)
    assert decode(soft, "ccsds")[::2] == (1, True)


@pytest.mark.parametrize(
    ("name", "said"), [("ccsds", "polarity unknown"), ("gsm", "inverted True")]
)
def test_the_command_says_whether_it_knows_the_polarity(rng, tmp_path, capsys, name, said):
    (-received(rng, cc.preset(name))).tofile(tmp_path / "in.f32")
    assert main(f"decode {tmp_path}/in.f32 -c {name} -v -o {tmp_path}/out".split()) == 0
    printed = capsys.readouterr().err
    assert said in printed and "inverted False" not in printed


@pytest.mark.parametrize(("name", "bits"), [("lte", 1024), ("umts", 2000), ("dvb-rcs-1/2", 1504)])
def test_the_turbo_decoder_knows_noise_from_frames_that_it_fails_on(rng, capfd, name, bits):
    code = cc.turbo_preset(name, bits)
    sent = cc.encode(code, random_bits(rng, 12, bits))
    weak, strong = (awgn(rng, sent, ebn0_db + 3 * code.rate, code.rate) for ebn0_db in (-0.6, 4))
    assert not cc.turbo_decode(code, weak).converged.all()
    for frames in (weak, *weak):
        assert not warnings_of(lambda frames=frames: cc.turbo_decode(code, frames))
    for wrong, cause in [
        (rng.normal(size=sent.shape), NOISE),
        (np.roll(strong, 1), "first symbol"),
        (2 * strong + 3.5, "off centre"),
    ]:
        [warning] = warnings_of(lambda wrong=wrong: cc.turbo_decode(code, wrong))
        assert cause in warning
        run_blocks(wrong.ravel(), cc.turbo_decoder(code))
        assert "".join(capfd.readouterr()).count(cause) == 1


@pytest.mark.parametrize("is_noise", [False, True])
def test_turbo_frames_are_judged_by_their_own_puncturing(rng, capfd, is_noise):
    code = cc.turbo_preset("lte", 1024)
    punctured = code.punctured("110101")
    payload = random_bits(rng, 13, 1024)
    first = awgn(rng, cc.encode(code, payload[0]), 2, code.rate)
    rest = awgn(rng, cc.encode(punctured, payload[1:]), 2, punctured.rate).ravel()
    symbols = np.hstack([first, rng.normal(size=rest.size) if is_noise else rest])
    change = make_tag(first.size, "puncture", "110101")
    decoded = run_blocks(symbols, cc.turbo_decoder(code), tags=[change])
    assert np.array_equal(decoded, payload.ravel()) != is_noise
    assert "".join(capfd.readouterr()).count("the output is wrong") == is_noise
