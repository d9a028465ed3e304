# SPDX-License-Identifier: GPL-3.0-or-later
"""convcode send and convcode receive."""

import hashlib
import re
import signal
import sqlite3
import struct
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from air_support import bursts, with_noise
from frame_support import PACKET
from gnuradio import convcode as cc
from gnuradio.convcode import cli
from support import ROOT, wait_until
from transfer_support import CONVCODE, finished, free_address, run_apart, started

RATES = ("--sample-rate", 200e3, "--symbol-rate", 100e3)
QPSK = cc.Modulation("qpsk", 100e3)
SENT, GOT, PARTIAL, AIR = map(Path, ("sent", "got", "got.partial", "air.cf32"))


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def send(*options, to=AIR):
    return cli.main(list(map(str, ["send", SENT, "--to", to, *options])))


def receive(*options, source=AIR):
    return cli.main(list(map(str, ["receive", "--from", source, "-o", GOT, *options])))


def pieces_of(data, size=1024):
    """Written from the manual."""
    digest, starts = hashlib.sha256(data).digest()[:16], range(0, len(data), size)
    head = b"CF\1" + digest + struct.pack(">QH", len(data), size)
    return [head + struct.pack(">I", at // size) + data[at : at + size] for at in starts]


def put_on_air(payloads):
    cc.transmit(PACKET, QPSK, payloads, sample_rate=200e3).tofile(AIR)


def is_received():
    return GOT.read_bytes() == SENT.read_bytes() and not list(Path().glob("got.*"))


@pytest.mark.parametrize(
    ("size", "end", "options"),
    [
        (0, "air.cf32", []),
        (1024, "air.sigmf-meta", []),
        (5000, "air.wav", ["--modulation", "fsk", "--symbol-rate", 4800, "--sample-rate", 48e3]),
        (5000, "air.cu8", ["--format", "ccsds", "--modulation", "oqpsk", *RATES]),
    ],
)
def test_a_file_goes_there_and_back(size, end, options, rng):
    SENT.write_bytes(rng.bytes(size))
    assert (send(*options, "--snr", 10, to=end), receive(*options, source=end)) == (0, 0)
    assert is_received()


def test_the_pieces_are_those_of_the_manual(rng):
    SENT.write_bytes(rng.bytes(2500))
    send(*RATES, "--repeat", 2, "--mode", "3/4")
    frames = cc.receive(PACKET, QPSK, np.fromfile(AIR, np.complex64), sample_rate=200e3)
    expected = [(i, "3/4", piece) for i, piece in enumerate(pieces_of(SENT.read_bytes()))]
    assert [(frame.sequence, frame.mode, frame.payload) for frame in frames] == expected * 2


@pytest.mark.parametrize("passes", [1, 2])
def test_a_second_pass_fills_what_was_cut_out(passes, rng, capsys):
    SENT.write_bytes(rng.bytes(50 * 1024))
    send(*RATES, "--repeat", passes, "--snr", 4, "--carrier", 5e3)
    samples = np.fromfile(AIR, np.complex64)
    fifth = len(samples) // passes // 5
    np.delete(samples, slice(2 * fifth + 900, 3 * fifth - 900)).tofile(AIR)
    GOT.write_bytes(b"older")
    assert receive(*RATES) == 2 - passes
    if passes == 1:
        assert "10 of 50 pieces are missing (bytes 20480 to 30719)" in capsys.readouterr().err
        assert GOT.read_bytes() == b"older"
        samples[2 * fifth - 900 : 3 * fifth + 900].tofile(AIR)
        assert receive(*RATES) == 0
    assert is_received()


def test_two_passes_that_fail_alone_add_up_even_in_two_runs(rng, capsys):
    pieces = pieces_of(rng.bytes(60 * 1024))
    signal = bursts(rng, PACKET, QPSK, pieces, 2, numbered=True)
    for _ in range(2):
        with_noise(rng, signal, 2, 0.5).tofile(AIR)
        receive(*RATES)
    good, failed, saved = re.findall(
        r"(\d+) good .* (\d+) failed, (\d+) of", capsys.readouterr().err
    )[-1]
    assert int(good) == 0
    assert 54 <= int(saved) <= int(failed) <= 60


def test_a_wrong_piece_is_noticed_and_replaced(rng, capsys):
    SENT.write_bytes(rng.bytes(3000))
    pieces = pieces_of(SENT.read_bytes())
    put_on_air([pieces[0], pieces[1][:-1] + b"!", pieces[2]])
    assert (receive(*RATES), GOT.exists()) == (1, False)
    assert "the hash is wrong" in capsys.readouterr().err
    put_on_air(pieces[1:2])
    assert receive(*RATES) == 0
    assert is_received()


def test_two_files_on_the_air_do_not_mix(rng):
    first, second = rng.bytes(3000), rng.bytes(3000)
    put_on_air([*pieces_of(first)[:2], *pieces_of(second)])
    assert (receive(*RATES), GOT.read_bytes()) == (0, second)
    put_on_air(pieces_of(first)[2:])
    assert (receive(*RATES), GOT.read_bytes(), PARTIAL.exists()) == (0, first, False)


@pytest.mark.parametrize(
    ("payload", "message"),
    [
        (b"hello", "no pieces of a file"),
        (b"CF\2" + bytes(40), "needs a newer convcode"),
        (
            b"CF\1" + bytes(16) + struct.pack(">QHI", 2**63, 4, 0) + b"data",
            "larger than --max-size",
        ),
        (b"CF\1" + bytes(16) + struct.pack(">QHI", 9, 0, 0), "do not fit"),
        (b"CF\1" + bytes(16) + struct.pack(">QHI", 9, 4, 3) + b"data", "do not fit"),
        (b"CF\1" + bytes(16) + struct.pack(">QHI", 9, 4, 0) + b"dat", "do not fit"),
    ],
)
def test_other_packets_leave_nothing_behind(payload, message, capsys):
    put_on_air([payload] * 3)
    assert receive(*RATES) == 1
    assert capsys.readouterr().err.count(message) == 1
    assert list(Path().iterdir()) == [AIR]


def test_a_record_of_version_1_is_finished():
    SENT.write_bytes(bytes(range(256)) * 10)
    with closing(sqlite3.connect(PARTIAL)) as record:
        record.executescript((ROOT / "python/tests/fixtures/partial-version-1.sql").read_text())
    put_on_air(pieces_of(SENT.read_bytes())[:2])
    assert receive(*RATES) == 0
    assert is_received()


@pytest.mark.parametrize("statement", [None, "CREATE TABLE mine (x)"])
def test_another_file_under_the_records_name_is_left_alone(statement, capsys):
    if statement:
        with closing(sqlite3.connect(PARTIAL)) as other:
            other.execute(statement)
    else:
        PARTIAL.write_text("my notes\n" * 100)
    before = PARTIAL.read_bytes()
    put_on_air(pieces_of(b"data"))
    assert (receive(*RATES), PARTIAL.read_bytes()) == (2, before)
    assert "got.partial" in capsys.readouterr().err


def test_a_full_disk_loses_nothing(rng, capsys):
    resource = pytest.importorskip("resource")
    SENT.write_bytes(rng.bytes(100 * 1024))
    send(*RATES)
    status, said = run_apart(
        *CONVCODE,
        *("receive", "--from", AIR, "-o", GOT, *RATES),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000)),
    )
    kept = int(re.search(r"(\d+) of 100 pieces,", said)[1])
    assert (status, GOT.exists(), 0 < kept < 100) == (1, False, True)
    put_on_air(pieces_of(SENT.read_bytes())[kept:])
    assert receive(*RATES) == 0
    assert is_received()


@pytest.mark.parametrize("stop", [signal.SIGINT, getattr(signal, "SIGKILL", signal.SIGTERM)])
def test_a_receiver_that_is_stopped_and_run_again_finishes_over_zeromq(stop, rng):
    SENT.write_bytes(rng.bytes(600_000))
    address = free_address()
    sending = (*CONVCODE, "send", SENT, "--to", address, *RATES, "--snr", 4, "--carrier", 5e3)
    receiving = (*CONVCODE, "receive", "--from", address, "-o", GOT, *RATES)
    with started(*sending, "--repeat", 3):
        with started(*receiving) as first:
            wait_until(lambda: sum(p.stat().st_size for p in Path().glob("got.*")) > 2_000_000)
            first.send_signal(stop)
            assert finished(first)[0] == (1 if stop == signal.SIGINT else -stop)
        with closing(sqlite3.connect(PARTIAL)) as record:
            [(kept,)] = record.execute("SELECT count(*) FROM pieces")
        assert (kept > 50, GOT.exists()) == (True, False)
        assert run_apart(*receiving)[0] == 0
    assert is_received()


def test_a_sender_waits_for_its_receiver_and_that_sees_it_go(rng, monkeypatch, capsys):
    SENT.write_bytes(rng.bytes(3000))
    monkeypatch.setattr("gnuradio.convcode.cli.transfer.STALL_SECONDS", 1)
    address = free_address()
    impatient = "import sys; from gnuradio.convcode import cli; from gnuradio.convcode.cli import "
    impatient += "transfer; transfer.STALL_SECONDS = 0.2; sys.exit(cli.main())"
    with started(
        sys.executable, "-c", impatient, "send", SENT, "--to", address, "--carrier", 3e5
    ) as sender:
        time.sleep(2)
        assert receive(source=address) == 1
        assert finished(sender)[0] == 0
    assert "beyond --max-offset" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: send("--repeat", 0), "would fill the disk"),
        (lambda: send("--mode", "1/3"), "1/3"),
        (lambda: send("--frequency", 1e9), "for a Soapy device"),
        (lambda: send("--format", "sbas"), "free bytes"),
        (lambda: send(to=SENT), "is the input"),
        (lambda: send(to="tcp://127.0.0.1:port"), "cannot open"),
        (lambda: SENT.unlink() or send(), "does not exist"),
        (lambda: receive(), "air.cf32"),
        (lambda: GOT.mkdir() or receive(source=SENT), "name a plain file"),
    ],
)
def test_a_mistake_is_named(call, message, capsys):
    SENT.write_bytes(b"data")
    assert call() == 2
    assert message in capsys.readouterr().err
    assert not AIR.exists()


def test_a_file_that_changes_while_it_is_sent_is_refused():
    from gnuradio.convcode._transfer.pieces import Payloads

    SENT.write_bytes(b"before")
    payloads = Payloads(SENT, PACKET)
    assert list(payloads) == pieces_of(b"before")
    SENT.write_bytes(b"after!")
    with pytest.raises(ValueError, match="has changed"):
        list(payloads)
