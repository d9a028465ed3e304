# SPDX-License-Identifier: GPL-3.0-or-later
"""IQ and audio on the command line, and the receiver in the simulator."""

import json
from pathlib import Path

import numpy as np
import pytest
from frame_support import CCSDS, PACKET
from gnuradio import convcode as cc
from gnuradio.convcode import cli
from scipy.io import wavfile
from support import read_json

SIGNAL = ("--format", "packet", "--symbol-rate", 4800)
RECORDINGS = {
    "aausat_4": ["aausat-4"],
    "ao73": ["ao40", "--carrier", 1500, "--max-offset", 600],
    "by701": [
        "ccsds, check=ReedSolomon(146, 114), nrzm=True",
        "--carrier=12e3",
        "--max-offset=2e3",
    ],
    "ks_1q": ["ccsds"],
    "smog_p": ["ao40-short"],
    "trisat": ["ccsds", "-c", "nasa-dsn"],
}


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words):
    return cli.main(list(map(str, words)))


@pytest.mark.parametrize("name", RECORDINGS)
def test_real_audio_gives_every_frame_and_most_in_noise(name, shared_data, rng):
    about, path = read_json(shared_data / f"audio/{name}.json"), shared_data / f"audio/{name}.wav"
    options = ["--modulation", about["modulation"], "--symbol-rate", about["symbol_rate"]]

    def frames_of(file):
        status = run("decode", file, "--format", *RECORDINGS[name], *options, "-o", "out.hex")
        return Path("out.hex").read_text().split() if status == 0 else []

    assert frames_of(path) == about["frames"]
    rate, audio = wavfile.read(path)
    deviation = audio.std() * 10 ** (about.get("with_noise", {"db": 0})["db"] / 20)
    found = []
    for _ in range(8):
        wavfile.write("noisy.wav", rate, np.float32(audio + rng.normal(0, deviation, len(audio))))
        found += frames_of("noisy.wav")
    assert set(found) <= set(about["frames"])
    assert len(found) >= 0.9 * 8 * len(about["frames"])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("iq.wav", []),
        ("audio.wav", ["--carrier", 6000, "--modulation", "8PSK"]),
        ("fm.wav", ["--modulation", "fsk"]),
        ("x.sigmf", ["--modulation", "fsk", "--index", 1, "--bt", 0]),
        ("x.sigmf-meta", ["--carrier=-9e3", "--rolloff", 0.2]),
        *((name, ["--sample-rate", 48e3]) for name in ("x.cf32", "x.cu8", "x.npy", "x.dat")),
    ],
)
def test_a_file_goes_there_and_back(name, options, rng):
    Path("data").write_bytes(data := rng.bytes(5000))
    assert run("encode", "data", "-o", name, *SIGNAL, "--sample-rate", 48e3, *options) == 0
    assert run("decode", name, "-o", "frames.jsonl", *SIGNAL, *options) == 0
    frames = [json.loads(line) for line in Path("frames.jsonl").read_text().splitlines()]
    assert b"".join(bytes.fromhex(frame["payload"]) for frame in frames) == data
    assert all(f["snr_db"] > 12 and abs(f["time"] * 48e3 - f["offset"]) < 1 for f in frames)


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (SIGNAL, 2, "give --sample-rate"),
        (SIGNAL[2:], 2, "give --format"),
        ([*SIGNAL[:2], "--carrier", 5], 2, "needs --symbol-rate"),
        ([*SIGNAL[:2], "--modulation", "fsk"], 2, "needs --symbol-rate"),
        ([*SIGNAL, "--sample-rate", 48e3, "--carrier", 3e3], 1, "beyond --max-offset"),
    ],
)
def test_what_is_wrong_is_named(options, status, message, capsys):
    air = cc.Modulation("qpsk", 4800)
    cc.transmit(PACKET, air, [bytes(2000)], sample_rate=48e3).tofile("x.cf32")
    assert run("decode", "x.cf32", "-o", "out", *options) == status
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


@pytest.mark.parametrize(("link", "ebn0_db"), [(PACKET.replace(frame_bits=800), 2.5), (CCSDS, 1.8)])
def test_a_simulated_receiver_lies_just_above_the_ideal_curve(link, ebn0_db):
    def curve(modulation, decibels, **options):
        return cc.simulate(link, decibels, modulation=modulation, max_bits=3e5, **options)

    air = cc.Modulation("qpsk", 1e5)
    own = curve(air, ebn0_db, csv="own.csv", workers=2)
    ideal = curve("qpsk", [ebn0_db - 0.3, ebn0_db + 0.2])
    assert ideal.points[0].fer > own.points[0].fer > ideal.points[1].fer
    assert own.points == curve(air, ebn0_db, workers=1).points
    assert own.points[0].wrong_frames == 0
    legend = cc.plot_curves([cc.read_curve("own.csv"), ideal]).axes[0].get_legend()
    assert "QPSK through the receiver" in [text.get_text() for text in legend.get_texts()]
    with pytest.raises(ValueError, match="needs frames with a marker"):
        cc.simulate(CCSDS.code, 3, modulation=air)
