# SPDX-License-Identifier: GPL-3.0-or-later
"""Through GNU Radio's Soapy blocks, and a driver with short writes, timeouts and an overflow."""

import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from frame_support import PACKET
from gnuradio import convcode as cc
from grc_support import EXAMPLES, generate, open_example
from support import wait_until
from transfer_support import CONVCODE, SOAPY_DRIVER, finished, run_apart, started, with_test_radio

RADIO = ("soapy:testradio", "--frequency", "433.92e6", "--gain", 20)
SEND, RECEIVE = (*CONVCODE, "send", "sent", "--to"), (*CONVCODE, "receive", "-o", "got", "--from")
NEW_MEMORY_HOLDS_ONES = {
    "MALLOC_PERTURB_": "254",
    "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0",  # blocks from that cache are not filled
    "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":malloc_fill_byte=1",
}
BURSTS = """
import numpy as np, os, pmt, sys, time
from gnuradio import convcode as cc, gr, soapy

radio = soapy.sink("driver=testradio", "fc32", 1, "", "", [""], [""])
if sys.argv[1]:
    radio.set_length_tag_name(sys.argv[1])
source = cc.transmitter(cc.frame_preset("packet"), cc.Modulation("qpsk", 1e5), sample_rate=4e5)
top = gr.top_block()
top.connect(source, radio)
top.start()
for size, end in zip((1, 10, 2048, 300), map(int, sys.argv[2:])):
    pdu = pmt.cons(pmt.make_dict(), pmt.to_pmt(np.ones(size, np.uint8)))
    source.to_basic_block()._post(pmt.intern("in"), pdu)
    while radio.nitems_read(0) < end:
        time.sleep(0.01)
top.stop()
top.wait()
"""


@pytest.fixture
def air(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    Path("sent").write_bytes(rng.bytes(20_000))
    return tmp_path / "air"


def test_soapy_finds_no_other_driver(air):
    listing = """if True:
        import ctypes, gnuradio.soapy
        path = next(l.split()[-1] for l in open("/proc/self/maps") if "libSoapySDR" in l)
        modules, count = ctypes.CDLL(path).SoapySDR_listModules, ctypes.c_size_t()
        modules.restype = ctypes.POINTER(ctypes.c_char_p)
        raise SystemExit(b" ".join(modules(ctypes.byref(count))[: count.value]).decode())"""
    assert run_apart(sys.executable, "-c", listing, env=with_test_radio(air))[1].split() == [
        str(SOAPY_DRIVER)
    ]


def test_the_commands_move_a_file_and_a_second_pass_mends_an_overflow(air):
    assert run_apart(*SEND, *RADIO, "--repeat", 2, env=with_test_radio(air))[0] == 0
    assert run_apart(*RECEIVE, *RADIO, env=with_test_radio(air, overflow=700_000))[0] == 0
    assert Path("got").read_bytes() == Path("sent").read_bytes()
    assert Path("air.log").read_text().split("\n") == [
        *["frequency 4.3392e+08", "gain 20"] * 2,
        "overflow",
        "",
    ]


def test_a_stop_inside_a_burst_costs_only_what_was_not_sent(air):
    with started(*SEND, *RADIO, "--repeat", 0, env=with_test_radio(air)) as sender:
        wait_until(lambda: air.exists() and air.stat().st_size > 8 * 2_000_000)
        sender.send_signal(signal.SIGINT)
        assert finished(sender)[0] == 130
    whole = np.fromfile(air, np.complex64)
    whole[:800_000].tofile(air)
    status, said = run_apart(*RECEIVE, *RADIO, "--timeout", 2, env=with_test_radio(air))
    assert (status, Path("got").exists()) == (1, False)
    assert "11 of 20 pieces are missing (bytes 9216 to 19999)" in said
    whole[750_000:1_200_000].tofile(air)
    assert run_apart(*RECEIVE, *RADIO, env=with_test_radio(air))[0] == 0
    assert Path("got").read_bytes() == Path("sent").read_bytes()


@pytest.mark.parametrize("tag", ["packet_len", ""])
def test_the_transmitters_bursts_reach_the_driver_whole(tag, air):
    """With a length tag the stock sink starts from uninitialised memory, and may drop a burst."""
    qpsk = cc.Modulation("qpsk", 1e5)
    bursts = [
        cc.transmit(PACKET, qpsk, [b"\1" * size], sample_rate=4e5, sequence=number)
        for number, size in enumerate((1, 10, 2048, 300))
    ]
    ends = np.cumsum([len(burst) for burst in bursts])
    environment = with_test_radio(air) | NEW_MEMORY_HOLDS_ONES
    assert run_apart(sys.executable, "-c", BURSTS, tag, *ends, env=environment)[0] == 0
    sent = np.fromfile(air, np.complex64)
    dropped = ends[-1] - len(sent)
    assert dropped in (0, ends[0] * bool(tag))
    assert np.array_equal(sent, np.concatenate(bursts)[dropped:])
    logged = [f"burst ends {end - dropped}" for end in ends if tag and end > dropped]
    assert Path("air.log").read_text().splitlines() == logged


def test_the_flowgraphs_move_a_file(air, tmp_path):
    for end, file in (("tx", ("--send", "sent")), ("rx", ("--receive", "got"))):
        script = generate(open_example(EXAMPLES / f"radio_soapy_{end}.grc"), tmp_path)
        environment = with_test_radio(air, overflow=700_000)
        status, said = run_apart(
            sys.executable, script, "--driver", "testradio", *file, env=environment
        )
        assert status == 0, said
    assert Path("got").read_bytes() == Path("sent").read_bytes()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["soapy:testradio"], "needs --frequency"),
        (["soapy:none", *RADIO[1:]], "cannot open soapy:none"),
    ],
)
def test_a_radio_that_cannot_be_opened_is_named(options, message, air):
    status, said = run_apart(*RECEIVE, *options, env=with_test_radio(air))
    assert (status, message in said) == (2, True)
