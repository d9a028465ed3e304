# SPDX-License-Identifier: GPL-3.0-or-later
"""Every file in examples/ compiles and runs, and gives the results that it is there to show."""

import math
import os
import re
import subprocess
import sys

import numpy as np
import pmt
import pytest
from gnuradio import blocks
from gnuradio import convcode as cc
from grc_support import EXAMPLES, generate, instantiate, open_example, running
from support import ROOT, wait_until

FLOWGRAPHS = sorted(EXAMPLES.rglob("*.grc"))
# What GRC generates beside a flowgraph has no licence line of ours.
SCRIPTS = sorted(path for path in EXAMPLES.rglob("*.py") if "3.0-or-later" in path.read_text())
ARGUMENTS = {"demo.py": ["--bits", "240000"]}


def name_of(path):
    return path.name


def gaussian_ber(esn0_db):
    return math.erfc(10 ** (esn0_db / 20)) / 2


@pytest.fixture(scope="module")
def run_script(tmp_path_factory):
    """Runs an example once, without a display. Returns what it printed, and its folder."""
    results = {}

    def run(name):
        if name not in results:
            folder = tmp_path_factory.mktemp("example")
            command = [sys.executable, EXAMPLES / name, *ARGUMENTS.get(name, [])]
            environment = {key: value for key, value in os.environ.items() if key != "DISPLAY"}
            done = subprocess.run(
                command, cwd=folder, env=environment, capture_output=True, text=True, timeout=200
            )
            assert done.returncode == 0, done.stderr
            results[name] = done.stdout, folder
        return results[name]

    return run


def table(printed, first_word):
    return [line.split() for line in printed.splitlines() if re.match(rf"\s*{first_word} ", line)]


def unthrottled(name, folder, **parameters):
    top = instantiate(open_example(EXAMPLES / name), folder, **parameters)
    top.throttle.set_sample_rate(1e9)
    return top


def tap(top, port, items, make_sink=blocks.vector_sink_b):
    """A sink for the first items from a port."""
    sink = make_sink()
    size = sink.input_signature().sizeof_stream_item(0)
    top.connect(port, blocks.head(size, items), sink)
    return sink


def error_rates(top, *counters, bits=400_000):
    with running(top):
        wait_until(lambda: all(counter.bits() >= bits for counter in counters))
    return [counter.ber() for counter in counters]


@pytest.mark.parametrize("path", FLOWGRAPHS + SCRIPTS, ids=name_of)
def test_the_manual_lists_the_example(path):
    assert f"/{path.relative_to(EXAMPLES)})" in (ROOT / "docs/guide/examples.md").read_text()


@pytest.mark.parametrize("path", FLOWGRAPHS, ids=name_of)
def test_a_flowgraph_compiles_and_runs(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graph = open_example(path)
    if any(block.key.startswith(("soapy_", "zeromq_")) for block in graph.blocks):
        # Making a Soapy block searches for radios. test_radio_examples.py runs the ZeroMQ pair.
        script = generate(graph, tmp_path)
        compile(script.read_text(), script, "exec")
        return
    top = instantiate(graph, tmp_path)
    ends = [
        getattr(top, block.name)
        for block in graph.iter_enabled_blocks()
        if block.active_sinks and hasattr(getattr(top, block.name, None), "nitems_read")
        if block.active_sinks[0].domain == "stream"
    ]
    assert ends
    with running(top):
        wait_until(lambda: all(block.nitems_read(0) > 0 for block in ends))


@pytest.mark.parametrize("path", SCRIPTS, ids=name_of)
def test_a_script_runs(path, run_script):
    printed, _folder = run_script(str(path.relative_to(EXAMPLES)))
    assert printed


def test_the_demo_prints_error_rates_and_saves_a_plot(run_script):
    printed, folder = run_script("demo.py")
    for name, rate, most_errors_at_5_db in [("1/2", 1 / 2, 3e-5), ("3/4", 3 / 4, 2e-4)]:
        ebn0_db, before, after, speed = np.array(table(printed, name))[:, 1:].astype(float).T
        assert ebn0_db.tolist() == [1, 2, 3, 4, 5]
        theory = [gaussian_ber(each + 10 * math.log10(rate)) for each in ebn0_db]
        assert before == pytest.approx(theory, rel=0.05)
        assert after[0] > after[1] > after[2] > after[4]
        assert after[4] <= most_errors_at_5_db
        assert np.isfinite(speed).all()
    assert (folder / "demo.png").read_bytes().startswith(b"\x89PNG")


def test_the_adaptive_link_steps_down_and_loses_nothing(run_script):
    printed, _folder = run_script("adaptive_rate.py")
    rows = table(printed, r"dvb-\S+")
    assert [row[0][4:] for row in rows] == ["7/8", "5/6", "3/4", "2/3", "1/2"]
    assert [row[2] for row in rows] == ["0"] * 5
    assert int(rows[-1][3]) > 1000
    assert re.search(r"^(\d+) bits sent, \1 received", printed, re.MULTILINE)


def test_a_code_saves_ofdm_packets(run_script):
    printed, _folder = run_script("coded_ofdm.py")
    _snr_db, plain, coded = np.array(table(printed, r"\d+"), int).T
    assert all(coded >= plain)
    assert max(coded - plain) >= 50
    assert coded[-1] == 100


def test_soft_decisions_gain_2_db_in_dvbt(run_script):
    snr_db, stock, soft = np.array(table(run_script("dvbt_soft.py")[0], r"[\d.]+"), float).T
    assert snr_db[1] - snr_db[0] == pytest.approx(2)
    assert soft[0] >= max(0.99 * 3500, stock[1])
    assert stock[0] < 35 and stock[-1] == soft[-1] == 3500


def test_iterating_pays_where_the_exit_chart_says_so(run_script):
    printed, folder = run_script("exit_chart.py")
    gray, natural = np.array(re.findall(r"from (\S+) .* to (\S+)", printed), float)
    assert natural[0] < gray[0] <= gray[1] < natural[1]
    assert (folder / "exit_chart.png").stat().st_size > 10_000
    rows = table(run_script("iterative_demapping.py")[0], "(Gray|natural)")
    gray, natural = (np.array(row[1:], float) for row in rows)
    assert 10 * natural[-1] < gray[-1] <= gray[0] < natural[0]


def test_new_bits_beat_plain_repeats(run_script):
    printed = run_script("incremental_redundancy.py")[0]
    _esn0_db, plain, fresh = np.array(table(printed, r"-?\d+"), float).T
    assert all(fresh >= plain) and all(fresh[:3] > 1.3 * plain[:3])


def test_the_interleaver_spreads_error_bursts(run_script):
    printed, folder = run_script("concatenated.py")
    off, on = (
        dict(zip(("bytes", "most", "lost"), map(int, row[1:]), strict=True))
        for row in table(printed, "(off|on)")
    )
    assert on["bytes"] == pytest.approx(off["bytes"], rel=0.15)
    assert on["most"] <= 8 < off["most"]
    assert on["lost"] == 0
    assert off["lost"] >= 10
    assert (folder / "concatenated.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "preset", "ebn0_db", "link"),
    [
        ("coded_link", "dvb-3/4", 3, {}),
        ("stock_modulator", "dvb-1/2", 2, {}),
        ("fading_16qam", "dvb-1/2", 7, dict(modulation="16qam", channel="rayleigh")),
    ],
)
def test_a_link_measures_what_the_simulator_does(name, preset, ebn0_db, link, tmp_path):
    top = unthrottled(f"{name}.grc", tmp_path)
    top.set_ebn0_db(ebn0_db)
    simulated = cc.simulate(cc.preset(preset), [ebn0_db], errors=5000, **link).ber[0]
    assert error_rates(top, top.counter) == pytest.approx([simulated], rel=0.3)


def test_the_slider_of_the_coded_link_acts_at_once(tmp_path):
    top = instantiate(open_example(EXAMPLES / "coded_link.grc"), tmp_path)
    top.set_ebn0_db(0)
    with running(top):
        wait_until(lambda: top.counter.errors() > 10_000)
        top.set_ebn0_db(8)
        wait_until(lambda: top.counter.bits() > 150_000)
    assert top.counter.errors() == 0


def test_trellis_coded_8psk_beats_qpsk(tmp_path):
    top = unthrottled("trellis_coded_8psk.grc", tmp_path)
    top.set_ebn0_db(6.5)
    coded, plain = error_rates(top, top.coded_counter, top.plain_counter)
    assert plain == pytest.approx(gaussian_ber(6.5), rel=0.15)
    assert coded < plain / 10


def test_the_packet_link_passes_only_intact_packets(tmp_path):
    top = instantiate(open_example(EXAMPLES / "packet_link.grc"), tmp_path, period_ms=1)
    top.msg_disconnect(top.check_crc, "ok", top.printer, "print")
    sent, passed, failed = (blocks.message_debug() for _ in range(3))
    top.msg_connect(top.packets, "pdus", sent, "store")
    top.msg_connect(top.check_crc, "ok", passed, "store")
    top.msg_connect(top.check_crc, "fail", failed, "store")
    with running(top):
        wait_until(lambda: passed.num_messages() + failed.num_messages() >= 200)

    def packets(store):
        pdus = map(store.get_message, range(store.num_messages()))
        return [bytes(pmt.u8vector_elements(pmt.cdr(pdu))) for pdu in pdus]

    arrived = packets(passed)
    assert arrived == [packet for packet in packets(sent) if packet in arrived]
    assert len(arrived) > 5 * failed.num_messages() > 0
    assert pmt.to_python(pmt.car(passed.get_message(0)))["corrected"] > 0


@pytest.mark.parametrize(("preset", "degrees"), [("dvb-1/2", 90), ("dvb-5/6", 180)])
def test_the_locking_example_decodes_and_estimates_the_channel(preset, degrees, tmp_path):
    top = unthrottled("locking_decoder.grc", tmp_path)
    top.set_on_air(preset)
    top.set_degrees(degrees)
    top.set_ebn0_db(6.0)
    bits = 100_000
    sent, decoded = tap(top, top.throttle, bits + 4000), tap(top, top.decoder, bits)
    estimates = tap(top, (top.decoder, 1), bits, blocks.vector_sink_f)
    with running(top):
        wait_until(lambda: estimates.nitems_read(0) == decoded.nitems_read(0) == bits)
        wait_until(lambda: sent.nitems_read(0) > bits and top.ber.nitems_read(0) > 0)
        wait_until(lambda: top.counter.bits() > bits and top.lock_text != "no lock")

    assert top.lock_text.startswith(f"locked at rate {preset[4:]}, ")
    assert top.counter.aligned() and top.counter.ber() < 1e-3
    assert bytes(decoded.data()[1000:]) in bytes(sent.data())
    truth = gaussian_ber(6.0 + 10 * math.log10(cc.preset(preset).rate))
    assert np.mean(estimates.data()[bits // 4 :]) == pytest.approx(truth, rel=0.2)


def test_joint_decoding_loses_fewer_ccsds_frames(tmp_path):
    top = instantiate(open_example(EXAMPLES / "ccsds_frames.grc"), tmp_path)
    with running(top):
        wait_until(lambda: top.joint.good_frames() >= 100)
    assert top.plain.failed_frames() > 2 * top.joint.failed_frames() + 5
    assert sum(top.meter.plain) > sum(top.meter.joint)
